"""A private page for each vessel: the viewer on its phone, fed by the listener."""
