"""Solves files of instance JSON on a running `coordinator serve`, and prints a line of JSON for each."""

import argparse
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn

import grpc
from google.protobuf.json_format import MessageToDict
from prolns.v1 import scheduler_pb2 as api
from prolns.v1 import shop_pb2 as shop
from prolns.v1.scheduler_pb2_grpc import SchedulerStub

# An older coordinator drops calendars, set-ups and waits without a word.
FLOOR_REVISION = 2
# Likewise a grid, idle and site power, an operation's own power, and the goal.
POWER_REVISION = 3


def connect(connection_file: Path) -> grpc.Channel:
    connection = json.loads(connection_file.read_text())
    credentials = grpc.composite_channel_credentials(
        grpc.ssl_channel_credentials(connection["certificate"].encode()),
        grpc.access_token_call_credentials(connection["token"]),
    )
    options = [
        ("grpc.ssl_target_name_override", "prolns"),
        ("grpc.max_receive_message_length", -1),
        ("grpc.enable_http_proxy", 0),
    ]
    return grpc.secure_channel(connection["address"], credentials, options)


def given(record: dict[str, Any] | None) -> dict[str, Any]:
    """Null means absent."""
    return {key: value for key, value in (record or {}).items() if value is not None}


def to_spans(spans: list[list[float]]) -> list[shop.Span]:
    return [shop.Span(start=start, end=end) for start, end in spans]


def to_machine(record: dict[str, Any]) -> shop.Machine:
    fields = given(record)
    if "idle_since" in fields:
        raise ValueError("idle_since is no key of an instance")
    for key in ("overtime", "closed"):
        fields[key] = to_spans(fields.get(key, []))
    if "shifts" in fields:
        shifts = fields["shifts"]
        fields["shifts"] = shop.Shifts(**{**shifts, "open": to_spans(shifts["open"])})
    if "setups" in fields:
        setups = given(fields["setups"])
        rows, default = given(setups.pop("minutes", None)), setups.pop("default", None)
        times = [
            shop.SetupTime(before=before, after=after, minutes=minutes)
            for before, row in rows.items()
            for after, minutes in given(row).items()
        ]
        fields["setups"] = shop.Setups(**setups, default_minutes=default, times=times)
    return shop.Machine(**fields)


def to_mode(mode: float | dict[str, float]) -> dict[str, float]:
    fields = given(mode) if isinstance(mode, dict) else {"minutes": mode}
    if set(fields) - {"power_kw"} != {"minutes"}:
        raise ValueError(f'{json.dumps(mode)} is not supported; give "minutes", and "power_kw" if it has its own')
    return fields


def to_message(instance: dict[str, Any]) -> shop.Instance:
    """The message's fields are the JSON's keys, but for operations, spans and set-ups. Any other key is refused."""
    fields = given(instance)
    version = fields.pop("format", "cafjsp-t/1")
    if version not in ("cafjsp-t/1", "cafjsp-t/2"):
        raise ValueError(f"the format {version} is not known; give cafjsp-t/1 or cafjsp-t/2")
    index = {machine["name"]: number for number, machine in enumerate(instance["machines"])}

    def operation(record: dict[str, Any]) -> shop.Operation:
        details = {"machines": record} if version == "cafjsp-t/1" else given(record)
        modes = {index[name]: to_mode(mode) for name, mode in given(details.pop("machines")).items()}
        powers = [
            shop.OwnPower(machine=at, power_kw=mode["power_kw"]) for at, mode in modes.items() if "power_kw" in mode
        ]
        minutes = [mode["minutes"] for mode in modes.values()]
        return shop.Operation(**details, machines=list(modes), minutes=minutes, powers=powers)

    labels = fields.pop("operation_labels", {})
    fields["machines"] = map(to_machine, instance["machines"])
    fields["jobs"] = [
        shop.Job(**{**job, "operations": map(operation, job["operations"])}, operation_labels=labels.get(job["name"]))
        for job in instance["jobs"]
    ]
    return shop.Instance(**fields)


def has_floor(instance: shop.Instance) -> bool:
    return any(
        machine.HasField("shifts")
        or machine.HasField("setups")
        or (machine.HasField("pauses") and not machine.pauses)
        or machine.overtime
        or machine.closed
        or machine.unattended
        for machine in instance.machines
    ) or any(operation.family or operation.wait_after for job in instance.jobs for operation in job.operations)


def has_power(instance: shop.Instance) -> bool:
    return (
        instance.HasField("grid")
        or instance.site_kw != 0
        or any(machine.idle_kw or machine.HasField("off_after") for machine in instance.machines)
        or any(operation.powers for job in instance.jobs for operation in job.operations)
    )


def needs(request: api.SubmitRequest) -> Iterator[tuple[int, str, str]]:
    """What an older coordinator would drop: the first revision that has it, where it is, and what it is."""
    if request.options.goal != shop.GOAL_WEIGHTED:
        yield POWER_REVISION, "--goal", "the goal"
    for item in request.items:
        if has_power(item.instance):
            yield POWER_REVISION, item.label, "any grid, idle power, site power or operation's own power"
        if has_floor(item.instance):
            yield FLOOR_REVISION, item.label, "the calendars, set-ups and waits"


def refuse(cause: str) -> NoReturn:
    print(f"error: {cause}", file=sys.stderr)
    sys.exit(2)


def read(path: Path) -> api.Item:
    try:
        return api.Item(label=path.stem, instance=to_message(json.loads(path.read_text())))
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        refuse(f"{path}: {error!r}; `coordinator convert` names the place and the cure")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", type=Path, nargs="+")
    parser.add_argument("--connection", type=Path, required=True)
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--goal", choices=["on-time-first"], help="in place of equal weights")
    arguments = parser.parse_args()

    items = [read(path) for path in arguments.instances]
    options = api.Options(budget=api.Budget(seconds=arguments.time_limit))
    if arguments.goal:
        options.goal = shop.GOAL_ON_TIME_FIRST
        for item in items:
            item.weights.tardiness = 1
    request = api.SubmitRequest(items=items, options=options)
    failures = 0
    with connect(arguments.connection) as channel:
        scheduler = SchedulerStub(channel)
        known = scheduler.Status(api.StatusRequest()).api_revision
        for revision, place, what in needs(request):
            if known < revision:
                refuse(f"{place}: the coordinator would plan without {what}; upgrade it")
        batch = scheduler.Submit(request)
        for event in scheduler.Watch(api.WatchRequest(batch=batch.id)):
            if event.HasField("answer"):
                failures += event.answer.HasField("failure")
                print(json.dumps(MessageToDict(event.answer, True, preserving_proto_field_name=True)))
    return 1 if failures else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except grpc.RpcError as error:
        sys.exit(f"error: {error.details()}; the package `prolns` waits for a coordinator that restarts")
