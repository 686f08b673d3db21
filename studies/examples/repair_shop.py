"""Machines that wear out, and the fitters who service and repair them."""

import random

import simpy

SERVICE_TIME = 1.5
FITTER_COST = 40  # per hour
DOWNTIME_COST = 60  # per machine and hour


def simulate(machines, hours, fitters, queue, service_every, life, repair_time, seed):
    env = simpy.Environment()
    crew = simpy.PriorityResource(env, fitters)
    running_hours = []

    def machine(chance):
        while True:
            lasts = chance.weibullvariate(life, 2.5)
            work = chance.expovariate(1) * (repair_time if lasts < service_every else SERVICE_TIME)
            runs = min(lasts, service_every)
            running_hours.append(min(runs, hours - env.now))
            yield env.timeout(runs)
            with crew.request(priority=work if queue == "quickest first" else 0) as turn:
                yield turn
                yield env.timeout(work)

    for number in range(machines):
        # A stream for each machine lets every setting meet the same luck, which sharpens contrasts.
        env.process(machine(random.Random(f"{seed} {number}")))
    env.run(until=hours)
    running = sum(running_hours) / hours
    return {
        "availability": running / machines,
        "cost": FITTER_COST * fitters + DOWNTIME_COST * (machines - running),
    }
