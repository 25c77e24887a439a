"""Each engine answers as a plain model does. CATALOG_MODEL_STEPS is the least number of steps on an engine."""

import math
import os
from collections import Counter

import hypothesis
import pytest
from hypothesis.stateful import run_state_machine_as_test

from catalog_service import create_app
from tests.model.machine import CatalogMachine, define, lasting_definitions
from tests.model.values import ID_TYPES
from tests.support.in_process import new_database

STEPS = int(os.environ.get("CATALOG_MODEL_STEPS", "360"))
STEPS_AN_ID_TYPE = math.ceil(STEPS / len(ID_TYPES))
ROUND = hypothesis.settings(
    max_examples=5,
    stateful_step_count=min(120, STEPS_AN_ID_TYPE // 8 + 1),
    phases=[hypothesis.Phase.generate],  # every attempt at shrinking would replay hundreds of requests
    suppress_health_check=list(hypothesis.HealthCheck),
    report_multiple_bugs=False,
)


@pytest.fixture(scope="module")
def app(store_settings):
    settings = {"CATALOG_OPENSEARCH_SHARDS": "2", "CATALOG_TOKEN_SECONDS": "86400", "CATALOG_LOG_LEVEL": "warning"}
    app = create_app(store_settings(**settings))
    yield app
    app.extensions["catalog"].close()


@pytest.mark.timeout(300 + STEPS // 20)
@pytest.mark.parametrize("id_type", ID_TYPES)
def test_every_answer_equals_the_models(app, engine, id_type):
    send = new_database(app, id_type, item_id_type=id_type)
    ids, mix, round = ID_TYPES[id_type], Counter(), 0
    for name, definition in lasting_definitions(ids).items():
        define(send, name, definition)

    while mix.total() < STEPS_AN_ID_TYPE:
        round += 1
        name = f"{id_type} {round}"
        machine = hypothesis.seed(name)(lambda name=name: CatalogMachine(send, ids, mix, name))
        run_state_machine_as_test(machine, settings=ROUND)

    print(f"{engine}, {id_type} ids: {mix.total()} steps, no difference. {dict(mix.most_common())}")
    assert mix["read that finds nothing"] < mix.total() / 3
