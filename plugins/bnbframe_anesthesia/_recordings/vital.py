"""The .vital files of Vital Recorder, read by the specification in the repository vitaldb/vitalutils.

A file is gzipped, and holds a header and then packets: devices, tracks, and the records of the tracks. It
is unpacked piece by piece, and only the wanted numbers and texts are kept, so waveforms cost no memory.

The `vitaldb` package (1.7.2) reads the format too, but a fit cannot rely on it. It returns the first part of
a truncated file as if that were all, prints other errors to standard output, and unpacks without a limit.
"""

import gzip
import struct
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Any, NamedTuple, final

import attrs
import numpy as np

from bnbframe import InputError

from .._types import Floats

MAX_BYTES = 2_000_000_000
MAX_PACKETS = 30_000_000
MAX_RECORDS = 5_000_000

_MAX_PACKET_BYTES = 500_000_000
_KEPT_BYTES = 4096  # No packet that is read here needs more.
_TRACK, _RECORD, _DEVICE = 0, 1, 9
_NUMBER, _TEXT = 2, 5
_FORMATS = dict(enumerate(["<f", "<d", "<b", "<B", "<h", "<H", "<i", "<I"], start=1))
_TRACK_TAIL = struct.Struct("<ffIfddBI")  # It ends with the gain, the offset, a kind and the device.


@final
@attrs.define
class VitalTrack:
    """One track, with the methods of a table's column that reading a recording needs."""

    path: str
    header: str
    unit: str | None
    number_format: str | None
    times: list[float] = attrs.Factory(list)
    values: list[Any] = attrs.Factory(list)

    @property
    def name(self) -> str:
        return self.header

    def numbers(self, *, allow_missing: bool = True) -> Floats:
        if self.number_format is None:
            raise InputError(f"{self.path}: the track {self.header!r} holds text, not numbers.")
        return np.array(self.values, dtype=float)

    def texts(self) -> list[str]:
        return list(map(str, self.values))

    def where(self, row: int) -> str:
        return f"{self.path}, track {self.header!r}, record {row + 1}"


class VitalFile(NamedTuple):
    """The tracks that have records, in Unix time, and the seconds by which local time is ahead of UTC."""

    tracks: list[VitalTrack]
    utc_offset: int


def is_vital(path: str) -> bool:
    try:
        with gzip.open(path) as file:
            return file.read(4) == b"VITA"
    except (OSError, EOFError, zlib.error):
        return False


def read_vital(path: str, wanted: Callable[[str], bool]) -> VitalFile:
    """Read the tracks whose name, such as ``"BIS/BIS"``, is `wanted`."""
    try:
        with gzip.open(path) as file:
            _, _, length = struct.unpack("<4sIH", file.read(10))
            (minutes_behind_utc,) = struct.unpack_from("<h", file.read(length))
            tracks = _tracks(_packets(file, path), path, wanted)  # type: ignore[arg-type]
    except InputError:
        raise
    except (OSError, EOFError, zlib.error, struct.error, KeyError) as error:
        raise InputError(
            f"{path} is a damaged or incomplete .vital file ({error}). Save it again in Vital Recorder."
        ) from None
    for track in tracks:
        if not np.isfinite(track.times).all():
            raise InputError(f"{path} is damaged: a record of {track.header!r} has no time.")
        order = np.argsort(track.times, kind="stable").tolist()
        track.times, track.values = [track.times[k] for k in order], [track.values[k] for k in order]
    return VitalFile([track for track in tracks if track.times], -60 * minutes_behind_utc)


def _packets(file: IO[bytes], path: str) -> Iterator[tuple[int, bytes]]:
    """Yield the kind and the start of each packet."""
    unpacked = 0
    for _ in range(MAX_PACKETS):
        if not (start := file.read(5)):
            return
        kind, length = struct.unpack("<BI", start)
        unpacked += length + 5
        if length > _MAX_PACKET_BYTES:
            raise EOFError(f"a packet claims {length:,} bytes")
        if unpacked > MAX_BYTES:
            break
        yield kind, file.read(min(length, _KEPT_BYTES))
        if length > _KEPT_BYTES:
            file.seek(length - _KEPT_BYTES, 1)
    raise InputError(
        f"{path}, once unpacked, holds more than the limit of {MAX_BYTES // 10**6:,} MB or {MAX_PACKETS:,} "
        "packets. Save it without its waveforms."
    )


def _tracks(
    packets: Iterator[tuple[int, bytes]], path: str, wanted: Callable[[str], bool]
) -> list[VitalTrack]:
    devices: dict[int, str] = {}
    tracks: dict[int, VitalTrack] = {}
    records = 0
    for kind, data in packets:
        if kind == _RECORD:
            length, time, number = struct.unpack_from("<HdH", data)
            if (track := tracks.get(number)) is None:
                continue
            track.times.append(time)
            if track.number_format is None:
                track.values.append(_text(data, 2 + length + 4)[0])
            else:
                track.values.append(struct.unpack_from(track.number_format, data, 2 + length)[0])
            if (records := records + 1) > MAX_RECORDS:
                raise InputError(f"{path} holds more than the limit of {MAX_RECORDS:,} records. Save a part.")
        elif kind == _DEVICE:
            device_type, end = _text(data, 4)
            devices[struct.unpack_from("<I", data)[0]] = _text(data, end)[0] or device_type
        elif kind == _TRACK:
            number, content, code = struct.unpack_from("<HBB", data)
            name, end = _text(data, 4)
            unit, end = _text(data, end)
            device = _TRACK_TAIL.unpack_from(data, end)[-1] if len(data) >= end + _TRACK_TAIL.size else 0
            header = f"{devices[device]}/{name}" if device in devices else name
            if content in (_NUMBER, _TEXT) and number not in tracks and wanted(header):
                number_format = _FORMATS[code] if content == _NUMBER else None
                tracks[number] = VitalTrack(path, header, unit.casefold() or None, number_format)
    return list(tracks.values())


def _text(data: bytes, start: int) -> tuple[str, int]:
    """Return the string that follows its own length, and the place at which it ends."""
    end = start + 4 + struct.unpack_from("<I", data, start)[0]
    return data[start + 4 : end].decode(errors="replace").strip(), end
