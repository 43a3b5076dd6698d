from .analysis import AnalysisSettings as AnalysisSettings
from .errors import BudgetError as BudgetError
from .errors import FrontcastError as FrontcastError
from .errors import InputError as InputError
from .errors import MessageError as MessageError
from .errors import MissingExtraError as MissingExtraError
from .errors import SettingsError as SettingsError
from .links import load_links as load_links
