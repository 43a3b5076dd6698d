"""The commands, a module for each subject.

Each module has a Typer `app`, and imports the rest of Frontcast inside its commands, so that
`frontcast --help` loads none of it.
"""
