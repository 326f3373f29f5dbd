"""Exact long-run values: the metrics of each service of a model, or nothing where it is unstable."""

Metrics = dict[str, float]

OF_SERVERS = "utilization", "waiting_time"  # the metrics that come only on request
LARGEST_DEMAND = 3
"""A truck at the inventory wants from 1 to this many goods."""


def mg1(arrival_rate: float, service_rate: float, backlog: int, service_cv: float = 1.0) -> list[Metrics]:
    """The Pollaczek-Khinchine formula."""
    load = arrival_rate / service_rate
    if load >= 1:
        return []
    return [_of_queue(arrival_rate, load, load, load**2 * (1 + service_cv**2) / (2 * (1 - load)))]


def mmc(arrival_rate: float, service_rate: float, backlog: int, servers: int) -> list[Metrics]:
    """Erlang's delay formula, through the recursion for his loss formula, which cannot overflow."""
    offered = arrival_rate / service_rate
    load = offered / servers
    if load >= 1:
        return []
    loss = 1.0
    for count in range(1, servers + 1):
        loss = offered * loss / (count + offered * loss)
    delay = loss / (1 - load * (1 - loss))
    return [_of_queue(arrival_rate, load, offered, delay * load / (1 - load))]


def mginf(arrival_rate: float, service_rate: float, backlog: int, service_cv: float) -> list[Metrics]:
    """The population is Poisson's, however the services vary. Of endless servers, no share is busy."""
    return [_of_queue(arrival_rate, 0.0, arrival_rate / service_rate, 0.0)]


def village(arrival_rate: float, capacity: int) -> list[Metrics]:
    """No values: goods brought less goods wanted is a symmetric random walk, whatever the parameters."""
    return []


def inventory(arrival_rate: float, review_period: float, capacity: int, reorder_level: int) -> list[Metrics]:
    """The stock is a Markov chain that only falls between refills, so its balance is solved from the top."""
    demands = range(1, LARGEST_DEMAND + 1)
    rate = arrival_rate / LARGEST_DEMAND
    inflow = [0.0] * capacity + [1.0]
    cycle = area = sold = 0.0
    for stock in range(capacity, -1, -1):
        outflow = (arrival_rate if stock else 0) + (1 / review_period if stock < reorder_level else 0)
        time = inflow[stock] / outflow
        cycle += time
        area += time * stock
        for demand in demands:
            inflow[max(stock - demand, 0)] += time * rate
            sold += time * rate * min(demand, stock)
    return [_by_little(sold / cycle, area / cycle)]


def lu_kumar(arrival_rate: float, fast_service: float, slow_service: float) -> list[Metrics]:
    """The two slow classes are never served together, so their joint load must be below 1 too.

    Only the rates and loads are known: every job visits each station twice.
    """
    if arrival_rate * (slow_service + max(fast_service, slow_service)) >= 1:
        return []
    load = arrival_rate * (fast_service + slow_service)
    return [{"arrival_rate": 2 * arrival_rate, "departure_rate": 2 * arrival_rate, "utilization": load}] * 2


def _of_queue(rate: float, load: float, served: float, waiting: float) -> Metrics:
    """From the mean numbers of jobs that are `served` and `waiting`."""
    return _by_little(rate, served + waiting) | {"utilization": load, "waiting_time": waiting / rate}


def _by_little(rate: float, population: float) -> Metrics:
    return {
        "arrival_rate": rate,
        "departure_rate": rate,
        "population": population,
        "sojourn_time": population / rate,
    }
