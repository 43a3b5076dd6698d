from ..wording.samples import sample_orders  # noqa: F401
