import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from frontcast.config import InputError
from frontcast.products.station import is_pass
from frontcast.products.station.counts import UNPLACED, Repairs, place_lines
from frontcast.products.station.hrpt import read_hrpt
from support.station import packed, table_frame

NOISE = np.random.default_rng(0).integers(1024, size=11_090).tolist()


def numbered(count=30, **options):
    """Frames whose channel 4 tells their line."""
    return [table_frame(line, earth=(60, 70, 600, 400 + line, 450), **options) for line in range(count)]


@pytest.fixture
def read(tmp_path):
    def read(data):
        (tmp_path / "pass").write_bytes(data)
        assert is_pass(tmp_path / "pass")
        return read_hrpt(tmp_path / "pass")

    return read


def assert_in_place(recording, absent=()):
    lines = np.arange(len(recording.counts.present))
    assert np.flatnonzero(~recording.counts.present).tolist() == list(absent)
    present = recording.counts.present
    assert (recording.counts.earth[4][present, 1000] == 400 + lines[present]).all()


@pytest.mark.parametrize("order", "<>")
def test_frames_from_the_format_table_are_read_in_either_byte_order(read, order):
    recording = read(packed(numbered(address=13), order))
    counts = recording.counts
    assert (recording.day_of_year, recording.address, recording.simulated) == (46, 13, False)
    assert recording.start_s == pytest.approx(52_000, abs=0.001)
    assert [counts.earth[channel][2, -1] for channel in (2, 3, 4, 5)] == [70, 600, 402, 450]
    assert counts.thermometer[:6].tolist() == [0, 300, 307, 306, 316, 0]
    assert [counts.black_body[channel][0] for channel in (3, 4, 5)] == [691, 432, 368]
    assert [counts.space[channel][0] for channel in (3, 4, 5)] == pytest.approx([989, 993.1, 996.8])
    assert recording.repairs == Repairs(received=30)


def test_a_header_padding_and_a_cut_end_do_no_harm(read):
    data = b"station header!" + packed(frame + [0] * 174 for frame in numbered())
    recording = read(data[:-5000])
    assert_in_place(recording)
    assert recording.repairs == Repairs(received=30, masked=1)


def test_a_few_wrong_sync_bits_are_mended_and_noise_is_masked(read):
    frames = numbered()
    frames[7][2] ^= 0b101
    frames[12:15] = [NOISE] * 3
    recording = read(packed(frames))
    assert_in_place(recording, absent=[12, 13, 14])
    assert recording.repairs == Repairs(received=30, sync_mended=1, masked=3)


@pytest.mark.parametrize("slip", [lambda f: f[:5000] + f[5003:], lambda f: [*f[:5000], 7, 7, *f[5000:]]])
def test_a_frame_in_which_the_receiver_slipped_is_masked_and_bridged(read, slip):
    frames = numbered()
    frames[9] = slip(frames[9])
    recording = read(packed(frames))
    assert_in_place(recording)
    assert recording.repairs == Repairs(received=30, masked=1, bridged=1)


def test_dropped_and_repeated_lines_leave_the_rest_in_place(read):
    frames = numbered()
    recording = read(packed(frames[:5] + frames[8:20] + frames[16:] + frames[-1:]))
    assert_in_place(recording, absent=[5, 6, 7])
    assert recording.repairs == Repairs(received=32, dropped=3, repeated=5)


@pytest.mark.parametrize("line", [0, 11, 29])
@pytest.mark.parametrize(("word", "bits"), [(8, 0b100), (9, 1), (10, 0b10000), (11, 0b1000000)])
def test_a_bad_time_code_is_mended(read, line, word, bits):
    frames = numbered()
    frames[line][word] ^= bits
    recording = read(packed(frames))
    assert_in_place(recording)
    assert recording.start_s == pytest.approx(52_000, abs=0.001)
    assert recording.repairs == Repairs(received=30, time_mended=1)


def test_a_last_time_code_that_keeps_the_beat_by_chance_is_not_believed(read):
    frames = numbered()
    frames[-1][8:12] = table_frame(900)[8:12]
    assert_in_place(read(packed(frames)))


def test_a_bad_time_code_beside_a_gap_is_masked_not_guessed(read):
    frames = numbered()
    frames[10][9] ^= 1
    recording = read(packed(frames[:11] + frames[14:]))
    assert_in_place(recording, absent=[10, 11, 12, 13])
    assert recording.repairs == Repairs(received=27, masked=1, dropped=3)


@pytest.mark.parametrize(("start_ms", "day", "start_s"), [(86_396_000, 365, 86_396), (86_399_000, 1, -1)])
def test_a_pass_runs_through_the_new_year(read, start_ms, day, start_s):
    recording = read(packed(numbered(day=365, start_ms=start_ms)))
    assert_in_place(recording)
    assert (recording.day_of_year, recording.start_s) == (day, pytest.approx(start_s, abs=0.001))


def test_a_bit_error_is_mended_and_a_small_cloud_is_left(read):
    frames = numbered()
    frames[10][750 + 5 * 100 + 3] ^= 0b1000000
    for channel in (4, 5):
        frames[20][750 + 5 * 100 + channel - 1] += 40
    recording = read(packed(frames))
    assert recording.counts.earth[4][[10, 20], 100].tolist() == [410, 460]
    assert recording.repairs.spikes == 1


def test_too_few_frames_and_a_stopped_clock_are_refused(read):
    with pytest.raises(InputError, match="holds 4 sound HRPT frames"):
        read(packed(numbered(4)))
    with pytest.raises(InputError, match="holds 0 sound HRPT frames"):
        read(packed(numbered(1))[:999])
    with pytest.raises(InputError, match="no usable time codes"):
        read(packed([table_frame(0)] * 20))


@given(
    st.lists(st.sampled_from(["sound"] * 6 + ["dropped", "repeated", "garbled"]), min_size=30, max_size=90)
)
def test_no_record_is_ever_put_on_a_wrong_line(fates):
    fates = ["sound"] * 10 + fates + ["sound"] * 10
    copies = {"dropped": 0, "repeated": 2}
    true = np.array([line for line, fate in enumerate(fates) for _ in range(copies.get(fate, 1))])
    garbled = np.array([fates[line] == "garbled" for line in true])
    repairs = Repairs()
    lines, start_s = place_lines(1000 + true / 6 + garbled * 4.096, 1 / 6, 1200, repairs)
    placed = lines != UNPLACED
    assert start_s == pytest.approx(1000)
    assert {line for line in range(1, len(fates)) if fates[line - 1] == fates[line] == "sound"} <= set(lines)
    assert (lines[placed & ~garbled] == true[placed & ~garbled]).all()
    # A gap and a repeat among garbled codes can cancel, which no time code shows.
    assert (np.abs(lines[placed] - true[placed]) <= 2).all()
    assert repairs.repeated + repairs.masked == (~placed).sum()
