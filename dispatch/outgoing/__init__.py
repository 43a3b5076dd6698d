"""From an advisory to recorded messages, and what becomes of each until it is settled."""
