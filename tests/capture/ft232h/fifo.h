/* What is on the FIFO side of the emulated chip: a monitor, with a trace on its bus. */
#ifndef FM_TESTS_CAPTURE_FT232H_FIFO_H
#define FM_TESTS_CAPTURE_FT232H_FIFO_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The C core, or else the Verilog, whose pins can be dumped. */
void fifo_open(const char *trace_path, bool verilog, const char *vcd_path);
void fifo_close(void);

void fifo_write(const uint8_t *bytes, size_t length);

/* Lets the monitor run for a while. `room` is at least a frame. */
size_t fifo_read(uint8_t *bytes, size_t room);

/* The Verilog cannot know that its bus has nothing more to say. */
bool fifo_needs_stop(void);

#endif
