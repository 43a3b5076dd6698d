"""The coordinator's web console: a blueprint for each subject, behind one guard."""
