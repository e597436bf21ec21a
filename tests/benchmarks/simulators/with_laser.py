"""laser-generic's SEIR on one node: a force of infection, with no contacts and no infector."""

from laser.core import PropertySet, distributions
from laser.core.utils import grid
from laser.generic import SEIR, Model

from tests.benchmarks.workloads import CONTACTS, INCUBATION, INFECTIOUS

# Made once, as each is compiled.
_INCUBATION = distributions.gamma(4.0, INCUBATION / 4)
_INFECTIOUS = distributions.gamma(4.0, INFECTIOUS / 4)


def final_size(workload, seed):
    node = grid(M=1, N=1, population_fn=lambda *_: workload.population)
    node["S"], node["E"] = workload.population - workload.seeds, workload.seeds
    parameters = {"nticks": workload.days, "beta": CONTACTS * workload.chance, "prng_seed": seed}
    model = Model(node, PropertySet(parameters), skip_capacity=True)
    model.components = [
        SEIR.Susceptible(model),
        SEIR.Recovered(model),
        SEIR.Infectious(model, _INFECTIOUS),
        SEIR.Exposed(model, _INCUBATION, _INFECTIOUS),
        SEIR.Transmission(model, _INCUBATION),
    ]
    model.run()
    return workload.population - model.nodes.S[-1].sum()
