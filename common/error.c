#include "common/error.h"

#include <stdarg.h>
#include <stdio.h>

void fm_error_set(fm_error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
}

void fm_error_locate(fm_error *error, const char *format, ...)
{
    fm_error place;
    fm_error cause = *error;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(place.message, sizeof place.message, format, arguments);
    va_end(arguments);
    fm_error_set(error, "%s: %s", place.message, cause.message);
}
