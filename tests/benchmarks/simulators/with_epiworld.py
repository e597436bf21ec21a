"""epiworldpy: its connected SEIR, or for tracing its quarantine model with one group."""

from epiworldpy import Entity, epimodels

from tests.benchmarks import workloads as given


def _with_tracing(workload, prevalence):
    model = epimodels.ModelSEIRMixingQuarantine(
        "disease",
        workload.population,
        prevalence,
        workload.chance,
        given.INCUBATION,
        1 / given.INFECTIOUS,
        [float(given.CONTACTS)],
        hospitalization_rate=0.0,
        hospitalization_period=7,
        days_undetected=1 / given.DETECTION,
        quarantine_period=given.QUARANTINE_DAYS,
        quarantine_willingness=0.5,
        isolation_willingness=0.5,
        isolation_period=given.QUARANTINE_DAYS,
        contact_tracing_success_rate=given.COVERAGE,
        contact_tracing_days_prior=given.LOOKBACK,
    )
    # Given to Entity directly, this function makes version 0.17 fail with std::bad_alloc.
    enrol = Entity.distribute_to_range(0, workload.population)
    model.add_entity(Entity("everyone", lambda _, running: enrol(running.get_entity(0), running)))
    return model


def final_size(workload, seed):
    prevalence = (workload.seeds + 0.01) / workload.population  # it is rounded down
    if workload.tracing:
        model = _with_tracing(workload, prevalence)
    else:
        rates = (given.CONTACTS, workload.chance, given.INCUBATION, 1 / given.INFECTIOUS)
        model = epimodels.ModelSEIRCONN("disease", workload.population, prevalence, *rates)
    model.verbose_off()
    model.run(workload.days, seed)
    today = model.get_db().get_today_total()
    names = [str(today["states"]["values"][index]) for index in today["states"]["indexes"]]
    counts = zip(names, today["counts"], strict=True)
    return workload.population - sum(int(n) for name, n in counts if "Susceptible" in name)
