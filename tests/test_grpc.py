"""gRPC clients made from the released .proto files, and from newer ones, against a real coordinator."""

import json
import re
import shutil
import subprocess
import sys

import pytest
from conftest import ROOT

SAMPLES = ROOT / "tests/samples"
RELEASED = SAMPLES / "proto"
# The manual's client. The programs below go on from its `scheduler` and `instance`.
RECIPE = re.search(r"```python\n(.*?)```", (ROOT / "docs/cluster.md").read_text(), re.DOTALL)[1]

EVERY_CALL = """
from google.protobuf.json_format import MessageToDict

item = scheduler.GetItem(api.GetItemRequest(batch=1, index=0))
request = api.SubmitRequest(items=[item], options=api.Options(budget=api.Budget(iterations=50)), key="again")
batch = scheduler.Submit(request)
[answer] = [event.answer for event in scheduler.Watch(api.WatchRequest(batch=batch.id)) if event.HasField("answer")]
assert scheduler.Submit(request).id == scheduler.List(api.ListRequest(limit=1)).batches[0].id == batch.id
assert scheduler.Cancel(api.CancelRequest(batch=batch.id)).answered == 1
assert scheduler.Forget(api.ForgetRequest(batches=[batch.id])).forgotten[0].key == "again"
assert scheduler.Status(api.StatusRequest()).api_revision >= 4
schedule = MessageToDict(answer.schedule, True, preserving_proto_field_name=True)
Path("schedule.json").write_text(json.dumps(schedule | schedule["figures"]))
"""

NEWER_FIELD = """
instance.jobs[0].operations[0].crane = "Gantry"
item = api.Item(instance=instance)
calls = [(scheduler.Solve, api.SolveRequest(item=item)), (scheduler.Submit, api.SubmitRequest(items=[item]))]
for call, request in calls:
    try:
        print(call(request))
    except grpc.RpcError as error:
        print(error.code().name, error.details())
print(len(scheduler.List(api.ListRequest()).batches))
"""


def run_client(cluster, coordinator, protos, program=""):
    """Generates stubs from `protos`, runs the manual's client and then `program`, and returns the lines printed."""
    cluster.serve()
    coordinator("status", "--connection", cluster.connection)
    protoc = [sys.executable, "-m", "grpc_tools.protoc", f"--proto_path={protos}", "--python_out=."]
    files = ["prolns/v1/shop.proto", "prolns/v1/scheduler.proto"]
    subprocess.run([*protoc, "--grpc_python_out=.", *files], cwd=cluster.folder, check=True)
    (cluster.folder / "prolns/__init__.py").touch()
    client = [sys.executable, "-c", RECIPE + program]
    return subprocess.check_output(client, cwd=cluster.folder, text=True).splitlines()


@pytest.mark.parametrize("protos", [RELEASED, ROOT / "proto"], ids=["released", "current"])
def test_the_manuals_client_gets_the_best_plan(cluster, coordinator, protos):
    assert run_client(cluster, coordinator, protos) == ["J1 Mill 0.0 24.5"]


@pytest.mark.parametrize("shop", ["v1/shops/week.json", "v2/shops/cell.json", "v3/shops/kiln.json"])
def test_a_released_client_can_make_every_call(cluster, coordinator, shop):
    shop = SAMPLES / shop
    # The stored journal's first batch holds this shop.
    shutil.copytree(shop.parent.parent / "state", cluster.folder / "state")
    run_client(cluster, coordinator, RELEASED, EVERY_CALL)
    schedule = cluster.folder / "schedule.json"
    checked = json.loads(coordinator("verify", shop, schedule))
    assert checked["objective"] == pytest.approx(json.loads(schedule.read_text())["objective"])


def test_a_field_that_the_coordinator_does_not_know_is_refused(cluster, coordinator):
    newer = shutil.copytree(ROOT / "proto/prolns", cluster.folder / "newer/prolns")
    shop = newer / "v1/shop.proto"
    shop.write_text(shop.read_text().replace("message Operation {", "message Operation { string crane = 99;"))
    without_it, *refusals, batches = run_client(cluster, coordinator, newer.parent, NEWER_FIELD)
    assert (without_it, len(refusals), batches) == ("J1 Mill 0.0 24.5", 2, "1")
    assert all(line.startswith("INVALID_ARGUMENT the request has field 99 of prolns.v1.Operation") for line in refusals)
