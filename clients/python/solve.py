"""Solves files of instance JSON on a running `coordinator serve`, and prints a line of JSON for each."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

import grpc
from google.protobuf.json_format import MessageToDict
from prolns.v1 import scheduler_pb2 as api
from prolns.v1 import shop_pb2 as shop
from prolns.v1.scheduler_pb2_grpc import SchedulerStub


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


def to_message(instance: dict[str, Any]) -> shop.Instance:
    """The message's fields are the JSON's keys, except that an operation names machines by index."""
    index = {machine["name"]: number for number, machine in enumerate(instance["machines"])}

    def operation(minutes: dict[str, float]) -> shop.Operation:
        return shop.Operation(machines=[index[name] for name in minutes], minutes=minutes.values())

    labels = instance.get("operation_labels") or {}
    jobs = [
        shop.Job(**{**job, "operations": map(operation, job["operations"])}, operation_labels=labels.get(job["name"]))
        for job in instance["jobs"]
    ]
    return shop.Instance(
        name=instance.get("name"), machines=instance["machines"], jobs=jobs, baselines=instance.get("baselines")
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", type=Path, nargs="+")
    parser.add_argument("--connection", type=Path, required=True)
    parser.add_argument("--time-limit", type=float, default=10)
    arguments = parser.parse_args()

    items = [api.Item(label=p.stem, instance=to_message(json.loads(p.read_text()))) for p in arguments.instances]
    options = api.Options(budget=api.Budget(seconds=arguments.time_limit))
    failures = 0
    with connect(arguments.connection) as channel:
        scheduler = SchedulerStub(channel)
        batch = scheduler.Submit(api.SubmitRequest(items=items, options=options))
        for event in scheduler.Watch(api.WatchRequest(batch=batch.id)):
            if event.HasField("answer"):
                failures += event.answer.HasField("failure")
                print(json.dumps(MessageToDict(event.answer, True, preserving_proto_field_name=True)))
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
