"""The vendor's Python client, unmodified: logins, accounts, databases, scenarios and errors."""

import time
import uuid

import pytest
from xminds.api import exceptions as errors
from xminds.api.client import CrossingMindsApiClient

from tests.support import ROOT_EMAIL, ROOT_PASSWORD, Server, only_embedded


@pytest.fixture
def owner(connect):
    client = connect()
    client.login_root(ROOT_EMAIL, ROOT_PASSWORD)
    return client


def listed(client, group, field, name):
    return next((one for one in client.list_accounts()[group] if one[field] == name), None)


def test_a_persons_account_is_made_changed_used_and_deleted(owner, connect):
    email = f"{uuid.uuid4().hex}@shop.example"
    made = owner.create_individual_account(email, "first", "Ada", "L", role="manager", metadata={"desk": 1})
    owner.partial_update_individual_account(email, password="second", last_name="King", metadata={"floor": 2})
    assert listed(owner, "individual_accounts", "email", email) == {
        "id": made["id"],
        "email": email,
        "first_name": "Ada",
        "last_name": "King",
        "role": "manager",
        "verified": True,
        "metadata": {"desk": 1, "floor": 2},
    }
    person = connect()
    with pytest.raises(errors.AuthError):
        person.login_individual(email, "first")
    assert person.login_individual(email, "second", db_name="default")["database"]["name"] == "default"
    assert person.login_jwt()["account"] == {"id": made["id"], "role": "manager"}
    owner.delete_individual_account(email)
    assert listed(owner, "individual_accounts", "email", email) is None


def test_a_service_logs_in_with_its_password_or_a_key(owner, connect):
    name, expiry = uuid.uuid4().hex, time.time() + 600
    owner.create_service_account(name, "secret", role="backend")
    key = owner.create_service_account_key(name, expiry, {"for": "the shop"})
    assert (key["expire_timestamp"], key["metadata"], key["is_expired"]) == (expiry, {"for": "the shop"}, False)
    (shown,) = listed(owner, "service_accounts", "name", name)["keys"]
    assert shown == {field: value for field, value in key.items() if field not in ("key", "expire_timestamp")}
    client = connect()
    assert client.login_service(name, "secret", frontend_user_id=b"ignored")["role"] == "backend"
    assert client.login_service(name, key["key"])["role"] == "backend"
    owner.delete_service_account_key(key["id"])
    with pytest.raises(errors.AuthError, match="revoked"):
        client.status()
    owner.delete_service_account(name)
    assert listed(owner, "service_accounts", "name", name) is None


def test_a_database_is_made_listed_changed_and_deleted(owner, connect, service):
    name = uuid.uuid4().hex
    id = owner.create_database(name, "Books", "uint32", "uuid", "hex16", metadata={"tags": ["a"]})["id"]
    assert id in [one["id"] for one in owner.get_all_databases(amt=500, page=1)["databases"]]
    client = connect()
    assert client.login_service(*service, db_id=id)["database"] == {
        "id": id,
        "name": name,
        "description": "Books",
        "item_id_type": "uint32",
        "user_id_type": "uuid",
        "session_id_type": "hex16",
    }
    client.wait_until_ready(sleep=0.11)
    client.partial_update_database("Novels", {"k": 1}, {"tags": ["b"]}, preserve=True)
    found = client.get_database()
    assert (found["description"], found["core_config"], found["metadata"]) == ("Novels", {"k": 1}, {"tags": ["a", "b"]})
    assert found["counters"] == {"item": 0, "user": 0, "rating": 0}
    client.delete_database()
    with pytest.raises(errors.NotFoundError):
        client.get_database()
    assert client.login_refresh_token(db_name="default")["database"]["name"] == "default"


def test_a_scenario_is_saved_listed_and_deleted(api, log_in):
    client = log_in(api.define(price="float32"))
    rule = {"scenario_type": "case", "case": {"filters": [{"property_name": "price", "op": "lt", "value": 5}]}}
    client.create_or_replace_scenario("item_to_items", "cheap", rule)
    saved = {"reco_type": "item_to_items", "name": "cheap", "scenario": rule}
    assert client.get_scenario("item_to_items", "cheap") == saved
    assert client.list_scenarios() == {"scenarios": [saved]}
    client.delete_scenario("item_to_items", "cheap")
    assert client.list_scenarios() == {"scenarios": []}


def test_errors_arrive_as_the_clients_own_exceptions(api, log_in, connect, frontend, capsys):
    client, visitor = log_in(api.define(price="float32")), connect()
    visitor.set_jwt_token(frontend.credential)
    for error, words, call in [
        (errors.NotFoundError, "The item absent does not exist", lambda: client.get_item("absent")),
        (errors.DuplicatedError, "item-property price is dupl", lambda: client.create_item_property("price", "int8")),
        (errors.WrongData, "price", lambda: client.create_or_replace_item({"item_id": "a", "price": "low"})),
        (errors.MethodNotAllowed, '"PUT" not allowed', lambda: client.api.put("scenarios/", {})),
        (errors.ForbiddenError, "frontend", visitor.list_accounts),
        (errors.JwtTokenExpired, "Bearer", connect().status),
        (errors.AuthError, "refresh token is wrong", lambda: connect().login_refresh_token("forged")),
    ]:
        with pytest.raises(error, match=words) as raised:
            call()
        assert raised.type is error
    assert capsys.readouterr().out == ""  # the client prints what it misses in an error


def test_routes_that_are_not_a_catalogs_say_so(api, log_in):
    client = log_in(api)
    for call in [
        lambda: client.get_reco_item_to_items("a"),
        lambda: client.get_reco_user_to_items("u"),
        lambda: client.create_or_update_rating("u", "a", 5),
        lambda: client.list_user_ratings("u"),
        lambda: client.delete_user_ratings("u"),
        lambda: client.create_interaction("u", "a", "view"),
        lambda: client.get_background_tasks("ml_model_retrain"),
        client.list_ratings,
        client.list_trained_models,
    ]:
        with pytest.raises(errors.NotFoundError, match="RESOURCE_NOT_FOUND") as raised:
            call()
        # The client drops an error's message.
        assert "no ratings, interactions" in api.get(raised.value.data["key"]).json()["message"]


@only_embedded
def test_an_expired_token_is_refreshed_unnoticed(store_settings, tmp_path):
    with Server(store_settings(CATALOG_TOKEN_SECONDS="3"), tmp_path, workers=1) as server:
        clients = [CrossingMindsApiClient(serializer, host=server.url) for serializer in ("json", "pkl")]
        tokens = [client.login_individual(ROOT_EMAIL, ROOT_PASSWORD, db_name="default")["token"] for client in clients]
        time.sleep(3.6)
        for client, first in zip(clients, tokens, strict=True):
            assert client.get_database()["name"] == "default"
            assert client.jwt_token != first
