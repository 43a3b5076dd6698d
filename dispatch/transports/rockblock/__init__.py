"""Iridium short burst data through the HTTP API and the webhook of RockBLOCK's maker."""
