"""python values.py FOLDER: writes every type in every nesting and layout, and prints what pyarrow reads from each file."""

import json
import math
import os
import random
import sys
from decimal import Decimal
from itertools import accumulate

import pyarrow as pa
from pyarrow import parquet

PER_MILLISECOND = {"ms": 1, "us": 10**3, "ns": 10**6}
ROWS = 12


def number(value):
    if isinstance(value, int):
        return value if abs(value) < 2**53 else {"$bigint": str(value)}
    return value if math.isfinite(value) else {"$float": json.dumps(value)}


def plain(scalar):
    """A value as JSON, with a tag where JSON lacks its type."""
    kind, types = scalar.type, pa.types
    if not scalar.is_valid:
        return None
    if isinstance(kind, pa.UuidType):
        return str(scalar.as_py())
    if isinstance(kind, pa.BaseExtensionType) or types.is_dictionary(kind) or types.is_union(kind) or types.is_run_end_encoded(kind):
        return plain(scalar.value)
    if types.is_struct(kind):
        return {name: plain(field) for name, field in scalar.items()}
    if types.is_map(kind):
        pairs = [[plain(entry[0]), plain(entry[1])] for entry in scalar.values]
        return dict(pairs) if types.is_string(kind.key_type) or types.is_integer(kind.key_type) else pairs
    if types.is_nested(kind):
        return [plain(item) for item in scalar.values]
    if types.is_timestamp(kind):
        return {"$date": scalar.value * 1000 if kind.unit == "s" else scalar.value // PER_MILLISECOND[kind.unit]}
    if types.is_date(kind):
        return {"$date": scalar.value * (86_400_000 if types.is_date32(kind) else 1)}
    if types.is_time(kind) or types.is_duration(kind):
        return number(scalar.value)
    value = scalar.as_py()
    if types.is_interval(kind):
        return value._asdict() if hasattr(value, "_asdict") else dict(zip(("months", "days", "nanoseconds"), value))
    if isinstance(value, Decimal):
        return number(float(value) if kind.scale else int(value))
    if isinstance(value, bytes):
        return {"$bytes": list(value)}
    return value if isinstance(value, (str, bool)) else number(value)


def columns_of(table):
    return {name: [plain(scalar) for scalar in column] for name, column in zip(table.column_names, table.columns)}


def leaves():
    decimals = lambda *texts: [Decimal(text) for text in texts]
    for kind in (pa.int8(), pa.int16(), pa.int32(), pa.int64()):
        yield pa.array([-1, 2 ** (kind.bit_width - 1) - 1, 5], kind)
    for kind in (pa.uint8(), pa.uint16(), pa.uint32(), pa.uint64()):
        yield pa.array([0, 2**kind.bit_width - 1, 5], kind)
    for kind in (pa.float16(), pa.float32(), pa.float64()):
        yield pa.array([0.1, -math.inf, math.nan], kind)
    yield pa.array([True, False, True])
    yield pa.nulls(3)
    yield pa.array(decimals("1.25", "-0.07", "0"), pa.decimal32(5, 2))
    yield pa.array(decimals("1234567890123456.78", "-0.07", "0"), pa.decimal64(18, 2))
    yield pa.array(decimals("0.300000000000000007", "-8.123456789012345678", "1"), pa.decimal128(38, 18))
    yield pa.array(decimals("-3", str(10**37 + 1), "0"), pa.decimal128(38, 0))
    yield pa.array(decimals("1.5", "-1e40", "1e-25"), pa.decimal256(70, 25))
    yield pa.array([-1, 19_000, 0], pa.date32())
    yield pa.array([-86_400_000, 86_400_000, 0], pa.date64())
    for unit, last in (("s", 1_700_000_000), ("ms", 1_700_000_000_999), ("us", 9_000_000_000_999_999), ("ns", 1_700_000_000_999_999_999)):
        yield pa.array([-1, last, 0], pa.timestamp(unit, "Asia/Tokyo"))
        yield pa.array([-1, last, 0], pa.duration(unit))
        yield pa.array([1, 86_399, 0], (pa.time32 if unit in ("s", "ms") else pa.time64)(unit))
    for kind in (pa.string(), pa.large_string(), pa.string_view(), pa.dictionary(pa.uint8(), pa.string())):
        yield pa.array(["", "\ufeffSão Paulo, more than twelve bytes", "😀"], kind)
    for kind in (pa.binary(), pa.large_binary(), pa.binary_view()):
        yield pa.array([b"text", b"\xff" * 13, b""], kind)
    yield pa.array([b"ab", b"\xff\0", b"cd"], pa.binary(2))
    yield pa.array([7, 2**60 + 1, 7]).dictionary_encode()
    yield pa.array([pa.MonthDayNano([1, -2, 3])] * 3)


def spread(array, count, has_nulls=True):
    """`count` values, drawn from the array."""
    picks = [None if has_nulls and random.random() < 0.25 else random.randrange(len(array)) for _ in range(count)]
    if pa.types.is_string_view(array.type) or pa.types.is_binary_view(array.type):
        return pa.array([None if pick is None else array[pick].as_py() for pick in picks], array.type)
    return array.take(pa.array(picks, pa.int32()))


def nestings(leaf):
    """Each is a name, an array, and whether Parquet can hold it."""
    mask = pa.array([row % 5 == 3 for row in range(ROWS)])
    # Each group of three rows has lists of one length, and the second has only nulls.
    gaps = pa.array([row // 3 == 1 for row in range(ROWS)])
    starts = [0, *accumulate([2, 2, 2, 0, 0, 0, 0, 0, 0, 3, 3, 3])]
    offsets = pa.array(starts, pa.int32())
    items = lambda has_nulls=True: spread(leaf, starts[-1], has_nulls)
    ragged = pa.ListArray.from_arrays(offsets, items(), mask=gaps)
    struct = pa.StructArray.from_arrays([spread(leaf, ROWS), ragged], ["a.b", "__proto__"], mask=mask)
    yield "flat", spread(leaf, ROWS), True
    yield "list", ragged, True
    yield "large list", pa.LargeListArray.from_arrays(offsets.cast(pa.int64()), items(False), mask=gaps), True
    yield "fixed list", pa.FixedSizeListArray.from_arrays(spread(leaf, 2 * ROWS), 2), True
    yield "masked fixed list", pa.FixedSizeListArray.from_arrays(spread(leaf, 2 * ROWS), 2, mask=mask), False
    yield "struct", struct, True
    steps = pa.array([0, 0, 1, 4, 4, 4, 4, 6, 6, 7, 10, 12, 12], pa.int32())
    yield "list of lists", pa.ListArray.from_arrays(steps, ragged, mask=gaps), True
    yield "list of structs", pa.ListArray.from_arrays(steps, struct), True
    yield "map", pa.MapArray.from_arrays(offsets, pa.array([f"k{i}" for i in range(starts[-1])]), items(), mask=gaps), True
    yield "map by date", pa.MapArray.from_arrays(offsets, pa.array(range(starts[-1]), pa.timestamp("ms")), items()), True
    ids = pa.array([row % 2 for row in range(ROWS)], pa.int8())
    yield "sparse union", pa.UnionArray.from_sparse(ids, [spread(leaf, ROWS), struct]), False
    yield "dense union", pa.UnionArray.from_dense(ids, pa.array([row // 2 for row in range(ROWS)], pa.int32()), [items(), ragged]), False
    sizes = pa.array([row % 3 for row in range(ROWS)], pa.int32())
    yield "newer list view", pa.ListViewArray.from_arrays(pa.array(range(ROWS, 0, -1), pa.int32()), sizes, items(), mask=mask), False
    yield "newer large list view", pa.LargeListViewArray.from_arrays(pa.array(range(ROWS)), sizes.cast(pa.int64()), items()), False
    yield "newer runs", pa.RunEndEncodedArray.from_arrays(pa.array([1, 5, ROWS], pa.int32()), spread(leaf, 3)), False


def write_arrow(name, table):
    with pa.ipc.new_file(f"{name}.feather", table.schema, options=pa.ipc.IpcWriteOptions(compression="zstd")) as writer:
        writer.write_table(table, max_chunksize=3)
    with pa.ipc.new_stream(f"{name}.arrows", table.schema) as writer:
        writer.write_table(table)
    return {f"{name}.feather": table, f"{name}.arrows": table}


def write_parquet(name, table, **options):
    parquet.write_table(table, f"{name}.parquet", **options)
    return {f"{name}.parquet": parquet.read_table(f"{name}.parquet")}


def encodings():
    """Many pages in each encoding."""
    draw = lambda make, kind: pa.array([None if random.random() < 0.1 else make() for _ in range(700)], kind)
    word = lambda: "é" * random.randrange(3) + str(random.randrange(500))
    sources = {
        "int32": (draw(lambda: random.randint(-(2**31), 2**31 - 1), pa.int32()), ["DELTA_BINARY_PACKED", "BYTE_STREAM_SPLIT"]),
        "int64": (draw(lambda: random.getrandbits(random.randint(1, 64)), pa.uint64()), ["DELTA_BINARY_PACKED", "BYTE_STREAM_SPLIT"]),
        "float": (draw(random.random, pa.float32()), ["BYTE_STREAM_SPLIT"]),
        "flag": (draw(lambda: random.random() < 0.5, pa.bool_()), ["RLE"]),
        "word": (draw(word, pa.string()), ["DELTA_LENGTH_BYTE_ARRAY", "DELTA_BYTE_ARRAY"]),
        "price": (draw(lambda: Decimal(random.randint(-999, 999)) / 100, pa.decimal128(20, 2)), ["DELTA_BYTE_ARRAY", "BYTE_STREAM_SPLIT"]),
        "nothing": (pa.nulls(700, pa.string()), ["DELTA_LENGTH_BYTE_ARRAY", "DELTA_BYTE_ARRAY"]),
    }
    arrays, chosen = {}, {}
    for name, (array, own) in sources.items():
        arrays[f"{name} coded"] = array
        for encoding in ["PLAIN", *own]:
            arrays[f"{name} {encoding}"], chosen[f"{name} {encoding}"] = array, encoding
    arrays["lists"] = draw(lambda: [word() for _ in range(random.randrange(9))], pa.list_(pa.string()))
    coded = [name for name in arrays if name not in chosen]
    return pa.table(arrays), dict(column_encoding=chosen, use_dictionary=coded, dictionary_pagesize_limit=300, data_page_size=200, write_batch_size=90)


def main():
    random.seed(1)
    all_columns = [(f"{name} of {leaf.type}", array, fits) for leaf in leaves() for name, array, fits in nestings(leaf)]
    older = pa.table({name: array for name, array, _ in all_columns if not name.startswith("newer")})
    # pyarrow writes neither intervals, nor views within structs, to Parquet.
    is_written = lambda name: "interval" not in name and not ("struct" in name and "_view" in name)
    table = pa.table({name: array for name, array, fits in all_columns if fits and is_written(name)})
    files = {
        **write_arrow("older", older),
        **write_arrow("newer", pa.table({name: array for name, array, _ in all_columns})),
        **write_parquet("whole", table),
        **write_parquet("groups", table, row_group_size=3, data_page_version="2.0", use_dictionary=False),
        **write_parquet("bare", table, store_schema=False, store_decimal_as_integer=True, use_compliant_nested_type=False),
        **write_parquet("empty", table.slice(0, 0)),
        **write_parquet("int96", table.select([name for name in table.column_names if "timestamp[ns" in name]), use_deprecated_int96_timestamps=True),
        **write_parquet("extensions", pa.table({"json": pa.array(['{"n": 9007199254740993}', None], pa.json_()), "id": pa.array([bytes(range(16)), None], pa.uuid())})),
    }
    paged, options = encodings()
    for version, codec in zip(["1.0", "2.0"] * 3, ["none", "snappy", "gzip", "brotli", "lz4", "zstd"]):
        files |= write_parquet(codec, paged, data_page_version=version, compression=codec, **options)
    for start in range(0, ROWS, 3):
        os.makedirs("parts", exist_ok=True)
        parquet.write_table(table.slice(start, 3), f"parts/{start:02}.parquet")
    files["parts"] = files["whole.parquet"]
    cities = ["São Paulo", "東京 😀", "100%", "%41", "a+b", "a/b=c", "", None]
    parquet.write_to_dataset(pa.table({"x": range(8), "città": cities, "month": ["01", "12"] * 4}), "cities", partition_cols=["città", "month"])
    files["cities"] = parquet.read_table("cities")
    print(json.dumps({name: columns_of(read) for name, read in files.items()}))


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    main()
