from .rt import estimate_rt as estimate_rt
