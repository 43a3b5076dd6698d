from support.browser import browser, page  # noqa: F401
from support.console import app, console  # noqa: F401
from support.homes import office  # noqa: F401
