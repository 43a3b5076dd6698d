"""What comes back: receipts matched to their messages, and replies from sea obeyed."""
