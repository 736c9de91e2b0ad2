"""Learn fisheries management strategy evaluation: simulate, survey, estimate, set a TAC, repeat.

>>> import mseteach as mse
>>> stock = mse.fit_schaefer(mse.redfish()).stock(covariance=None)
>>> run = mse.simulate(stock, mse.Procedure(rule=mse.FixedRate(0.1), lag=0), replicates=200)
>>> run.biomass.sizes["replicate"]
200
"""

from importlib import import_module
from typing import Any

from mseteach.errors import InputError, MseWarning, StageError
from mseteach.estimate.schaefer_fit import fit_schaefer
from mseteach.estimate.smoothers import KalmanFilter, MovingAverage
from mseteach.examples import mser_example, redfish
from mseteach.loop.procedure import Procedure, Setup
from mseteach.loop.run import Run
from mseteach.loop.simulate import simulate
from mseteach.observe.survey import Survey
from mseteach.performance.statistics import replicate_statistics, statistics, summary
from mseteach.rules.harvest import ConstantCatch, DFORule, FixedRate, Ramp
from mseteach.rules.implementation import Implementation
from mseteach.stocks.age_structured import AgeStructuredStock
from mseteach.stocks.base import ReferencePoints, Zones
from mseteach.stocks.catch_data import CatchData
from mseteach.stocks.schaefer import SchaeferStock
from mseteach.version import __version__
