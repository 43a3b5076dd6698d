"""Iridium short burst data over TCP, straight to the gateway."""
