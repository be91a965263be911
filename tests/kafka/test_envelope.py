import base64
import json
from datetime import UTC, datetime, timedelta

import pytest
from cloudevents.core.bindings import kafka as sdk
from cloudevents.core.formats.json import JSONFormat
from cloudevents.core.v1.event import CloudEvent
from hypothesis import given, settings
from hypothesis import strategies as st

from replan.contract import limits
from replan.contract.events import EventType, Forecast
from replan.kafka.envelope import BadEvent, Envelope, decode, encode
from tests.kafka.samples import FORECAST

TYPE = EventType.FORECAST.value
NOON = datetime(2020, 5, 1, 12, tzinfo=UTC)
STAMPED = datetime(2021, 1, 1, tzinfo=UTC)
ATTRIBUTES = {"specversion": "1.0", "id": "e1", "source": "erp", "type": TYPE}
BINARY = {f"ce_{name}": value.encode() for name, value in ATTRIBUTES.items()}
BARE = json.dumps(FORECAST).encode()


def read(value, headers=None, timestamp_ms=1_609_459_200_000):
    return decode(value, headers, expected_type=TYPE, timestamp_ms=timestamp_ms, position="t/0/7")


def structured(**changes):
    event = ATTRIBUTES | {"data": FORECAST} | changes
    return json.dumps({name: value for name, value in event.items() if value is not ...}).encode()


@pytest.mark.parametrize("mode", [sdk.to_structured, sdk.to_binary])
def test_reads_both_modes_as_the_sdk_writes_them(mode):
    event = CloudEvent(ATTRIBUTES | {"time": NOON, "datacontenttype": "application/json", "plant": "x"}, FORECAST)
    message = mode(event, JSONFormat())
    assert read(message.value, list(message.headers.items())) == Envelope("e1", "erp", TYPE, NOON, FORECAST)


def test_the_sdk_reads_what_is_written():
    record = encode(TYPE, Forecast(**FORECAST), key="P", time=NOON)
    event = sdk.from_structured(sdk.KafkaMessage(dict(record.headers), record.key, record.value), JSONFormat())
    assert (event.get_id(), event.get_type(), event.get_time(), event.get_data()) == (record.id, TYPE, NOON, FORECAST)


def test_bare_json_is_the_same_event_each_time_it_is_delivered():
    assert read(BARE) == Envelope("t/0/7", "t/0/7", TYPE, STAMPED, FORECAST)


@pytest.mark.parametrize(
    ("value", "headers"),
    [
        (structured(), None),
        (structured(time=None), {"Content-Type": b"Application/CloudEvents+JSON; charset=UTF-8"}),
        (structured(data=..., data_base64=base64.b64encode(BARE).decode()), None),
        (b"\xef\xbb\xbf" + structured(), [("trace", b"\xff\xfe"), ("empty", None), ("id", b"\xff")]),
        (BARE, BINARY),
        (BARE, BINARY | {"content-type": b"application/vnd.erp+json"}),
    ],
)
def test_an_event_without_a_time_takes_the_timestamp_of_its_record(value, headers):
    assert read(value, headers) == Envelope("e1", "erp", TYPE, STAMPED, FORECAST)


@pytest.mark.parametrize(
    "time", ["2020-05-01T14:00:00+02:00", "2020-05-01t12:00:00z", "2020-05-01T12:00:00.000000001Z"]
)
def test_times_are_read_in_any_zone(time):
    assert read(structured(time=time)).time == NOON


def nested(depth):
    return b"[" * depth + b"]" * depth


REFUSED = {
    "tombstone": (None, None, "empty"),
    "cut short": (BARE[:-3], None, "not valid JSON"),
    "not UTF-8": (b'{"plant": "\xe9"}', None, "not valid JSON"),
    "half a surrogate": (b'{"plant": "\\ud800"}', None, "not valid JSON"),
    "NaN": (b'{"quantity": NaN}', None, "no NaN"),
    "endless number": (b"9" * 100_000, None, "out of range"),
    "deep": (nested(limits.MAX_NESTING + 1), None, "nested more than 32"),
    "very deep": (nested(100_000), None, "nested more than 32"),
    "no id": (structured(id=...), None, "id: this field is required"),
    "long id": (structured(id="x" * 2000), None, "id: .*at most"),
    "old version": (structured(specversion="0.3"), None, "specversion"),
    "other type": (structured(type="other"), None, f"takes {TYPE}, not 'other'"),
    "no data": (structured(data=...), None, "data: this field is required"),
    "bad base64": (structured(data=..., data_base64="*"), None, "not base64"),
    "XML": (structured(datacontenttype="text/xml"), None, "only JSON"),
    "no zone": (structured(time="2020-05-01T12:00:00"), None, "time: expected a time with its offset"),
    "numeric time": (structured(time=5), None, "time: expected a time"),
    "far future": (structured(time="9999-12-31T23:59:59-23:00"), None, "more than a day ahead"),
    "far past": (structured(time="0001-01-01T00:00:00+23:00"), None, "before 1970"),
    "batch": (b"[]", {"content-type": b"application/cloudevents-batch+json"}, "one event a record"),
    "not an envelope": (b"[]", {"content-type": b"application/cloudevents+json"}, "expected a map"),
    "half the headers": (BARE, {"ce_id": b"1"}, "headers.type: this field is required"),
    "bytes in a header": (BARE, BINARY | {"ce_id": b"\xff"}, "headers.ce_id: not UTF-8"),
    "Avro": (b"\0\0", BINARY | {"content-type": b"application/avro"}, "only JSON"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_refuses_with_the_reason(case):
    value, headers, reason = REFUSED[case]
    with pytest.raises(BadEvent, match=reason):
        read(value, headers)


def test_limits_lie_where_they_are_stated():
    assert read(nested(limits.MAX_NESTING)).data
    assert read(BARE.ljust(limits.MAX_EVENT_BYTES)).data == FORECAST
    with pytest.raises(BadEvent, match="the limit is 33,554,432"):
        read(BARE.ljust(limits.MAX_EVENT_BYTES + 1))
    assert read(structured(time=(datetime.now(UTC) + timedelta(hours=23)).isoformat()))
    with pytest.raises(BadEvent, match="more than a day ahead") as refusal:
        read(structured(time=(datetime.now(UTC) + timedelta(hours=25)).isoformat()))
    assert refusal.value.event_id == "e1"
    with pytest.raises(BadEvent, match=r"timestamp .* more than a day ahead"):
        read(BARE, timestamp_ms=2**63 - 1)


JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=3),
    max_leaves=5,
)
NAMES = [*ATTRIBUTES, "time", "datacontenttype", "data", "data_base64"]


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(
    value=st.binary() | st.dictionaries(st.sampled_from(NAMES), JSON, max_size=2).map(lambda c: structured(**c)),
    headers=st.dictionaries(st.sampled_from(["content-type", *BINARY, "ce_time"]), st.none() | st.binary(), max_size=1),
    timestamp_ms=st.integers(-1, 2**63),
)
def test_any_record_gives_an_event_or_a_reason(value, headers, timestamp_ms):
    try:
        told = read(value, headers, timestamp_ms).id
    except BadEvent as refusal:
        told = str(refusal)
    assert told.encode()
