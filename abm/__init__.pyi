from .errors import InputError as InputError
from .errors import InputWarning as InputWarning
from .errors import LimitError as LimitError
