from .catalogue import PAPERS as PAPERS
from .catalogue import load as load
from .chen2020 import Chen2020 as Chen2020
from .hou2020 import Hou2020 as Hou2020
from .li2021 import Li2021 as Li2021
from .paper import Paper as Paper
from .shou2021 import Shou2021 as Shou2021
from .wang2020 import Wang2020 as Wang2020
