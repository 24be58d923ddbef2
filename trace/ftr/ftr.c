/* Fermata's own format. The code is in trace/ftr/, and the layout in docs/reference/file-format.md.
 */
#include "trace/ftr/ftr.h"

const fm_format fm_format_ftr = {
    .name = "ftr",
    .native = true,
    .binary = true,
    .read = &fm_ftr_reading,
    .write = &fm_ftr_writing,
};
