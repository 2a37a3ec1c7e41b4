// Streams a file of packets through one Verilated core, and writes the packets that come out.
// A packet is its length in bytes (32 bits), its tuser (64 bits) and its data.
// Bursts of source gaps and sink stalls alternate with full rate, and AXI4-Stream is policed.
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <random>
#include <vector>

#include "Vtop.h"

static void require(bool holds, const char* rule, uint64_t clock) {
    if (holds) return;
    std::printf("error at clock %llu: %s\n", static_cast<unsigned long long>(clock), rule);
    std::exit(1);
}

struct Beat {
    uint8_t data[OUT_BYTES], last;
    uint64_t user;
    bool operator==(const Beat& other) const {
        return last == other.last && user == other.user && !std::memcmp(data, other.data, OUT_BYTES);
    }
};

int main(int, char** arguments) {
    std::FILE* in = std::fopen(arguments[1], "rb");
    std::FILE* out = std::fopen(arguments[2], "wb");
    require(in && out, "cannot open the files", 0);
    Vtop core;
    const auto tick = [&] {
        core.clk = 1;
        core.eval();
        core.clk = 0;
    };
    core.rst = 1, core.clk = 0, core.s_axis_tvalid = 0;
    core.eval();
    tick();
    core.rst = 0;

    std::minstd_rand random(1);
    std::vector<uint8_t> sending, arriving;
    uint32_t length = 0, offset = 0;
    uint64_t pending = 0, last_activity = 0;
    bool more = true, stalled = false;
    Beat beat{}, held{};
    for (uint64_t clock = 0; more || clock - last_activity < TIMEOUT; ++clock) {
        const unsigned phase = clock >> 14 & 15;
        if (more && offset == length && !core.s_axis_tvalid) {
            uint64_t user = 0;
            more = std::fread(&length, 4, 1, in) && std::fread(&user, 8, 1, in);
            sending.resize(length);
            more = more && std::fread(sending.data(), length, 1, in);
            offset = more ? 0 : length;
            pending += more;
#if IN_USER_BITS
            core.s_axis_tuser = user;
#endif
        }
        if (offset < length && !core.s_axis_tvalid && !((phase == 1 || phase == 2) && random() & 64)) {
            std::memcpy(&core.s_axis_tdata, &sending[offset], IN_BYTES);
            offset += IN_BYTES;
            core.s_axis_tvalid = 1, core.s_axis_tlast = offset == length;
        }
        core.m_axis_tready = !((phase == 2 || phase == 3) && random() & 64);
        core.eval();

        std::memcpy(beat.data, &core.m_axis_tdata, OUT_BYTES);
        beat.last = core.m_axis_tlast, beat.user = core.m_axis_tuser;
        require(!stalled || (core.m_axis_tvalid && beat == held), "m_axis changed in a stall", clock);
        require(pending || !core.m_axis_tvalid, "a block too many", clock);
        require(!pending || clock - last_activity < TIMEOUT - 1, "the core hangs", clock);
        stalled = core.m_axis_tvalid && !core.m_axis_tready;
        if (core.m_axis_tvalid && core.m_axis_tready) {
            require(arriving.empty() || beat.user == held.user, "tuser changed in a block", clock);
            require(arriving.size() < OUT_BYTES * OUT_BEATS, "tlast is missing", clock);
            arriving.insert(arriving.end(), beat.data, beat.data + OUT_BYTES);
            last_activity = clock;
            if (beat.last) {
                const uint32_t size = arriving.size();
                std::fwrite(&size, 4, 1, out);
                std::fwrite(&beat.user, 8, 1, out);
                std::fwrite(arriving.data(), size, 1, out);
                arriving.clear();
                --pending;
            }
        }
        if (core.m_axis_tvalid) held = beat;
        const bool taken = core.s_axis_tvalid && core.s_axis_tready;
        tick();
        if (taken) core.s_axis_tvalid = 0, last_activity = clock;
    }
    return std::fclose(out) != 0;
}
