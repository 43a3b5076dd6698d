"""The one-page PDF chart."""

from .fitting import encode_chart
from .summary import check_templates

__all__ = ["check_templates", "encode_chart"]
