"""Turning a folder of old scenes into archived advisories, on this machine's cores or on a cluster."""
