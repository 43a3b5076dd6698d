from support.homes import office, rehearsing  # noqa: F401
