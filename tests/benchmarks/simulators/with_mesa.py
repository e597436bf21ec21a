"""Plain Mesa: an object for everyone, of whom only the infected are stepped."""

import mesa

from tests.benchmarks.workloads import CONTACTS, INCUBATION, INFECTIOUS


class Resident(mesa.Agent):
    stage, infector, changed_on = "susceptible", None, -1

    def enter(self, stage):
        self.stage, self.changed_on = stage, self.model.steps
        if stage == "exposed":
            self.model.infected.add(self)
        elif stage == "recovered":
            self.model.infected.discard(self)

    def step(self):
        if self.stage == "exposed":
            if self.changed_on < self.model.steps and self.random.random() < 1 / INCUBATION:
                self.enter("infectious")
        elif self.stage == "infectious":
            for other in self.random.choices(self.model.residents, k=CONTACTS):
                if other.stage == "susceptible" and self.random.random() < self.model.chance:
                    other.infector = self
                    other.enter("exposed")
            if self.random.random() < 1 / INFECTIOUS:
                self.enter("recovered")


class City(mesa.Model):
    def __init__(self, workload, seed):
        super().__init__(rng=seed)
        self.chance = workload.chance
        self.infected = mesa.agent.AgentSet([], random=self.random)
        self.residents = list(Resident.create_agents(self, workload.population))
        for resident in self.random.sample(self.residents, workload.seeds):
            resident.enter("exposed")

    def step(self):
        self.infected.shuffle_do("step")


def final_size(workload, seed):
    city = City(workload, seed)
    for _ in range(workload.days):
        city.step()
    return sum(resident.stage != "susceptible" for resident in city.residents)
