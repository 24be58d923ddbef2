/* What is on the FIFO side of the emulated chip: a monitor, with a trace or the multiprocessor on
 * its bus. Behind the Verilog, the chip holds 1 KiB each way, and its clock runs only in FIFO mode.
 */
#ifndef FM_TESTS_CAPTURE_FT232H_FIFO_H
#define FM_TESTS_CAPTURE_FT232H_FIFO_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A packet's bytes, after its two of status. */
enum { FIFO_PAYLOAD = 510 };

/* The C core, or else the Verilog, whose pins can be dumped. The trace "soc" is the multiprocessor.
 */
void fifo_open(const char *trace_path, bool verilog, const char *vcd_path);

/* Returns whether the system under test is free to run. */
bool fifo_close(void);

/* Leaves the Verilog as a host that was killed would: holding its system, within a frame. */
void fifo_abandon(void);

void fifo_set_clock(bool runs);
void fifo_set_latency(unsigned milliseconds);
void fifo_purge(void);

/* Returns false if the chip has no room for them. */
bool fifo_write(const uint8_t *bytes, size_t length);

/* Lets the monitor run for a while, and gives whole packets' bytes. *is_short says that a short
 * packet ends them, as the latency timer or SIWU# makes one do. `room` is 0 if the host is not
 * reading. */
size_t fifo_read(uint8_t *bytes, size_t room, bool *is_short);

/* The Verilog cannot know that its trace has nothing more to say. */
bool fifo_needs_stop(void);

#endif
