"""Telegram: charts and files to a vessel's chat, and its replies by polling."""
