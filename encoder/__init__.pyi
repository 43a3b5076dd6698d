from .formats import decode as decode
from .formats import encode as encode
from .order import Message as Message
from .order import Order as Order
