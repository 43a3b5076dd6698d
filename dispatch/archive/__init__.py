"""The cooperative's records: search, statements, history, verification, backup and export."""
