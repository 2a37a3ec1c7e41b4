import pytest

from clocked import FLOW_OUT, flow_in, run
from spherecore_hdl.shaping.scheduler import Ring, Scheduler


def schedule(ring, blocks, room_from=0):
    """Send blocks back to back, through engines that add 100 to each row."""
    rows = [step for b in range(blocks) for step in flow_in([10 * b + r for r in range(3)])]

    def drive(clock, seen):
        row = rows[clock] if clock < len(rows) else {}
        result = (
            100 + seen[clock - ring.result_clocks].row__data if clock > ring.result_clocks else 0
        )
        return row | {
            "reserve": row.get("i__first", 0),
            "result": result,
            "room": clock >= room_from,
        }

    watch = [*FLOW_OUT, "row__valid", "row__data", "round", "has_slot", "claim"]
    return run(Scheduler(ring, 8, 8, 0, lead_clocks=2), 70, drive, watch)


@pytest.mark.parametrize("backward", [False, True])
@pytest.mark.parametrize("clocks", [4, 6])
def test_blocks_share_the_ring_and_leave_in_order_with_no_gap(clocks, backward):
    ring = Ring(rounds=3, clocks=clocks, result_clocks=5, backward=backward)
    seen = schedule(ring, blocks=6)
    trips = [s for s in seen if s.row__valid and s.row__data < 10]
    assert (
        [s.round for s in trips]
        == [s.row__data for s in trips]
        == [0, 1, 2][:: -1 if backward else 1]
    )
    assert trips[1].clock - trips[0].clock == clocks
    results = [100 + 10 * block + round_ for block in range(6) for round_ in range(3)]
    out = [(s.clock, s.o__data) for s in seen if s.o__valid]
    assert out == list(enumerate(results, ring.latency + 2 * backward))


def test_a_finished_block_waits_for_room():
    seen = schedule(Ring(3, 4, 5, backward=False), blocks=1, room_from=50)
    assert [s.clock for s in seen if s.claim] == [50]
    assert [s.o__data for s in seen[50:] if s.o__valid] == [100, 101, 102]


def test_heads_and_tails_are_kept_once_a_block_and_results_can_leave_mirrored():
    ring = Ring(3, 4, 5, backward=False, waits=True, mirrored=True, head_bits=4, tail_bits=4)
    seen = schedule(ring, blocks=6)
    trips = [s for s in seen if s.row__valid]
    assert [s.row__data for s in trips if s.round == 0] == [0, 10, 20, 30, 40, 50]
    out = [s.o__data for s in seen if s.o__valid]
    assert [word % 16 for word in out] == [
        (100 + 10 * b + r) % 16 for b in range(6) for r in (2, 1, 0)
    ]
    assert out[::3] == [100 + s.row__data for s in trips if s.round == 2]
