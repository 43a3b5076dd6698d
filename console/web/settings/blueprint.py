"""The one blueprint that this package's modules add their pages to."""

from flask import Blueprint

pages = Blueprint("settings", __name__, url_prefix="/settings")
