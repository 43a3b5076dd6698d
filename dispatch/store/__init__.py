"""The home's SQLite file: its tables, how rows and bytes are kept, and who may read them."""
