// Plays runs on a Verilated core, as `Player` in _run.py does. Every number is a native int64.
//
// In, for each run:  due patience quiet lazy reset_at, then beats, offer and take.
// Out, for each run: clocks fault, then taken_at, given_at and beats. An array follows its length.
#include <cstdint>
#include <cstdio>
#include <vector>

#include "Vdut.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
static VerilatedVcdC* waveform;
#endif

using Array = std::vector<int64_t>;
enum { LAST = 16, ERASED = 17, DEST = 18, USER = 32 };
enum { NONE, HANG, UNSTEADY };

static bool get(int64_t* values, size_t count) { return fread(values, 8, count, stdin) == count; }

static Array get_array() {
    int64_t size = 0;
    get(&size, 1);
    Array array(size);
    get(array.data(), size);
    return array;
}

static void put(int64_t value) { fwrite(&value, 8, 1, stdout); }

static void put(const Array& array) {
    put(array.size());
    fwrite(array.data(), 8, array.size(), stdout);
}

static void edge(Vdut& dut, int level) {
    dut.clk = level;
    dut.eval();
#if VM_TRACE
    static uint64_t time = 0;
    waveform->dump(time += 5);
#endif
}

static bool play(Vdut& dut) {
    int64_t head[5];
    if (!get(head, 5)) return false;
    const size_t due = head[0];
    const int64_t patience = head[1], quiet = head[2], lazy = head[3], reset_at = head[4];
    const Array beats = get_array(), offer = get_array(), take = get_array();

    Array taken_at, given_at, given;
    int64_t clock = 0, moved_at = 0, stalled = -1, fault = NONE;
    for (bool valid = false;; clock++) {
        valid = valid || (offer[clock % offer.size()] && taken_at.size() < beats.size());
        const int64_t beat = valid ? beats[taken_at.size()] : clock * 0x9E3779B1 >> 7;
        const bool ready = take[clock % take.size()] && !(lazy && stalled < 0);
        dut.rst = clock == reset_at;
        dut.s_axis_tvalid = valid;
        dut.s_axis_tdata = beat & 0xFFFF;
        dut.s_axis_tlast = beat >> LAST & 1;
#if HAS_USER
        dut.s_axis_tuser = beat >> ERASED & 1;
#endif
#if HAS_DEST
        dut.s_axis_tdest = beat >> DEST & 1;
#endif
        dut.m_axis_tready = ready;
        edge(dut, 0);
        const bool taken = valid && dut.s_axis_tready;
        int64_t output = dut.m_axis_tdata | dut.m_axis_tlast << LAST | int64_t(dut.m_axis_tuser) << USER;
#if HAS_DEST
        output |= dut.m_axis_tdest << DEST;
#endif
        if (!dut.m_axis_tvalid) output = -1;
        edge(dut, 1);

        if (clock == reset_at) break;
        if (stalled >= 0 && stalled != output) fault = UNSTEADY;
        stalled = ready ? -1 : output;
        if (taken) {
            taken_at.push_back(moved_at = clock);
            valid = false;
        }
        if (output >= 0 && ready) {
            given_at.push_back(moved_at = clock);
            given.push_back(output);
        }
        if (fault || given.size() > due) break;
        if (reset_at >= 0) continue;
        if (taken_at.size() == beats.size() && given.size() == due && output < 0) {
            if (clock - moved_at >= quiet) break;
        } else if (clock - moved_at > patience) {
            fault = HANG;
            break;
        }
    }
    put(clock + 1);
    put(fault);
    put(taken_at);
    put(given_at);
    put(given);
    return !fault;
}

int main(int argc, char** argv) {
    Verilated::commandArgs(argc, argv);
    // What would be X is random, and the same every time.
    Verilated::randReset(2);
    Verilated::randSeed(1);
    Verilated::traceEverOn(VM_TRACE);
    Vdut& dut = *new Vdut;
#if VM_TRACE
    dut.trace(waveform = new VerilatedVcdC, 99);
    waveform->open("waveform.vcd");
#endif
    dut.rst = 1;
    dut.s_axis_tvalid = 0;
    edge(dut, 0);
    edge(dut, 1);
    while (play(dut)) {}
    dut.final();
#if VM_TRACE
    waveform->close();
#endif
    return 0;
}
