from pathlib import Path

import pytest

import optfish
from optfish.api.study import Study


@pytest.fixture(scope="session")
def lake():
    return str(Path(__file__).with_name("synthetic-lake.toml"))


@pytest.fixture(scope="session")
def lake_plans(lake):
    return optfish.compare(lake)


@pytest.fixture(scope="session")
def scenario():
    """Runs a command on options alone, as a scenario that held only those."""

    def run(command, **options):
        return command(Study(), **options)

    return run


@pytest.fixture(scope="session")
def weak():
    """Clark's weak stock: one fleet, whose greatest profit exterminates the slow stock."""
    return {
        "stocks": {
            "fast": {"parameters": {"r": 1, "k": 1000, "biomass": 600}, "price": 1},
            "slow": {"parameters": {"r": 0.2, "k": 300, "biomass": 150}, "price": 1},
        },
        "fleets": {"trawl": {"effort": 20, "cost": 1, "catchability": {"fast": 0.01, "slow": 0.006}}},
    }
