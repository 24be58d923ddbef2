/* A monitor in a simulated design: firmware/rtl/ports/fermata_simulated.v, which has the protocol.
 * The simulator waits for each answer, so no time of the host's shows in the design. */
#ifndef FM_CAPTURE_LINKS_SIMULATION_H
#define FM_CAPTURE_LINKS_SIMULATION_H

#include "capture/link.h"

/* Starts the command, which runs the simulator, with `output` as its standard output. */
fm_link *fm_simulation_open(char *const *command, int output, fm_error *error);

#endif
