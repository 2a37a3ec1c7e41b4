from clocked import flow_in, run
from spherecore_hdl.lib.output_queue import OutputQueue
from spherecore_hdl.lib.streams import PacketFormat


def test_a_block_holds_its_credit_until_the_sink_has_taken_it():
    steps = dict(enumerate([{"claim": 1}, *flow_in([5, 6], bad=1)]))
    queue = OutputQueue(PacketFormat(2, 1), width=4, blocks=1)
    watch = ["room", "valid", "data", "last", "bad"]
    seen = run(queue, 14, lambda clock, _: steps.get(clock, {}) | {"ready": clock >= 8}, watch)
    offered = [(s.clock, s.data, s.last, s.bad) for s in seen if s.valid]
    assert offered == [*((c, 5, 0, 1) for c in range(1 + OutputQueue.LATENCY, 9)), (9, 6, 1, 1)]
    assert [s.clock for s in seen if not s.room] == list(range(1, 9 + OutputQueue.RELEASE_CLOCKS))
