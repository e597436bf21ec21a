from .catalogue import load_scenario as load_scenario
from .results import Results as Results
from .results import load_results as load_results
from .running import run as run
