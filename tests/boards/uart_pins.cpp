// Runs a board's design, with standard input and output as the far end of its UART.
// The argument is the far end's clocks a bit, which need not be whole.
#include <poll.h>
#include <unistd.h>

#include <cstdlib>
#include <deque>

#include "Vtop.h"

int main(int, char** argv) {
    const double bit = atof(argv[1]);
    Vtop top;
    std::deque<unsigned char> waiting;
    long sending = -1, receiving = -1, busy = 0;  // the clock of the start bit, and of the last traffic
    int received = 0, sampled = 0;

    for (long clock = 0;; clock++) {
        if (clock % 512 == 0) {
            pollfd input{0, POLLIN, 0};
            if (poll(&input, 1, clock - busy > 20000 ? 2 : 0) > 0) {
                unsigned char bytes[4096];
                const long count = read(0, bytes, sizeof bytes);
                if (count <= 0) return 0;
                waiting.insert(waiting.end(), bytes, bytes + count);
            }
        }

        if (sending >= 0 && clock - sending >= 10 * bit) {
            waiting.pop_front();
            sending = -1;
        }
        if (sending < 0 && !waiting.empty()) sending = busy = clock;
        top.rx = sending < 0 || (0x200 | waiting.front() << 1) >> int((clock - sending) / bit) & 1;

        top.rst = clock < 2;
        top.clk = 0;
        top.eval();
        top.clk = 1;
        top.eval();

        if (receiving < 0 && !top.tx) {
            receiving = busy = clock;
            received = sampled = 0;
        }
        if (receiving >= 0 && clock - receiving >= (sampled + 0.5) * bit) {
            received |= top.tx << sampled;
            if (++sampled == 10) {
                const unsigned char byte = received >> 1;
                if ((received & 0x201) == 0x200 && write(1, &byte, 1) != 1) return 0;
                receiving = -1;
            }
        }
    }
}
