from support.homes import office, rehearsing, watching  # noqa: F401
