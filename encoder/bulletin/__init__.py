"""The text bulletin, which a skipper reads on a terminal and plots by hand."""

from .read import decode_bulletin, is_bulletin
from .write import check_templates, encode_bulletin

__all__ = ["check_templates", "decode_bulletin", "encode_bulletin", "is_bulletin"]
