#include "sim/analyses/profile/sites.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "common/text.h"

#define NOT_MAPPED "the trace does not say what lay at these addresses"

fm_site fm_data_site(fm_names *names, uint32_t process, uint64_t address)
{
    const fm_area *area = fm_spaces_find(&names->spaces, process, address);
    fm_object *object = fm_names_object(names, area->object);
    const fm_extent *variable = object && object->kind == FM_OBJECT_CODE
                                    ? fm_object_find(object, FM_NOTE_VARIABLE, address - area->bias)
                                    : NULL;
    return (fm_site){variable ? FM_MIN(variable->start, FM_SITE_REST) : FM_SITE_REST,
                     object ? area->object : 0};
}

static const fm_extent *extent_at(fm_names *names, fm_note_type type, fm_site site)
{
    fm_object *object = fm_names_object(names, site.object);
    return object && site.address < FM_SITE_REST ? fm_object_find(object, type, site.address)
                                                 : NULL;
}

static const fm_extent *line_at(fm_names *names, fm_site site)
{
    const fm_extent *line = extent_at(names, FM_NOTE_LINE, site);
    return line && fm_names_source(names, line->source) ? line : NULL;
}

static uint64_t pair_key(uint64_t small, uint64_t other)
{
    return small * UINT64_C(0x9e3779b97f4a7c15) + other;
}

uint64_t fm_site_row_key(fm_names *names, fm_view view, fm_site site)
{
    if (view == FM_BY_PROCESS || view == FM_BY_THREAD) {
        const fm_traced_task *task = fm_names_task(names, (uint32_t)site.address);
        return fm_text_hash(task->name ? task->name : "",
                            pair_key(task->process, view == FM_BY_THREAD ? task->thread : 0));
    }
    const fm_object *object = fm_names_object(names, site.object);
    const fm_extent *line = view == FM_BY_LINE ? line_at(names, site) : NULL;
    const fm_extent *function =
        view <= FM_BY_LINE ? extent_at(names, FM_NOTE_FUNCTION, site) : NULL;
    if (line)
        return pair_key(~(uint64_t)line->source, line->line);
    return pair_key(site.object, function                                     ? function->start
                                 : object && object->kind == FM_OBJECT_MEMORY ? 0
                                                                              : site.address);
}

FM_PRINTF(2) static void name(fm_label *label, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (vasprintf(&label->name, format, arguments) < 0)
        label->name = NULL;
    va_end(arguments);
}

static const char *lack_of(const fm_names *names, const fm_object *object, const char *otherwise)
{
    return !object ? (names->remark ? names->remark : NOT_MAPPED)
                   : (object->remark ? object->remark : otherwise);
}

static void label_function(fm_names *names, fm_site site, const char *suffix, fm_label *label)
{
    const fm_object *object = fm_names_object(names, site.object);
    const fm_extent *function = extent_at(names, FM_NOTE_FUNCTION, site);
    if (function && function->name) {
        label->start = function->start;
        name(label, "%s%s", function->name, suffix);
        return;
    }
    if (!object || object->kind != FM_OBJECT_MEMORY)
        label->lack = lack_of(names, object, "no symbol covers some of its code");
    if (!object && site.address == 0)
        name(label, "[unknown]");
    else if (!object)
        name(label, "0x%" PRIx64, site.address);
    else if (object->kind == FM_OBJECT_MEMORY)
        name(label, "%s", object->path);
    else
        name(label, "%s+0x%" PRIx64, basename(object->path),
             function ? function->start : site.address);
}

static void label_line(fm_names *names, fm_site site, fm_label *label)
{
    const fm_extent *line = line_at(names, site);
    if (line) {
        label->source = fm_names_source(names, line->source);
        label->line = line->line;
        name(label, "%s:%u", label->source->name, line->line);
        return;
    }
    label->lack = lack_of(names, fm_names_object(names, site.object),
                          "some of its code has no lines; compile it with -g");
    label_function(names, site, ":?", label);
}

static void label_variable(fm_names *names, fm_site site, fm_label *label)
{
    const fm_object *object = fm_names_object(names, site.object);
    const fm_extent *variable = extent_at(names, FM_NOTE_VARIABLE, site);
    if (variable && variable->name) {
        label->start = variable->start;
        name(label, "%s", variable->name);
    } else if (object && object->kind != FM_OBJECT_CODE) {
        name(label, "%s", object->path);
        label->object = NULL;
    } else if (object) {
        name(label, "[data of %s]", basename(object->path));
        label->lack = lack_of(names, object, "its strings and linkage tables have no symbols");
    } else {
        name(label, "[unknown]");
        label->lack = lack_of(names, NULL, NULL);
    }
}

static void label_task(const fm_names *names, fm_view view, fm_site site, fm_label *label)
{
    const fm_traced_task *task = fm_names_task(names, (uint32_t)site.address);
    label->process = task->process;
    label->thread = view == FM_BY_THREAD ? task->thread : 0;
    label->lack = task->name ? NULL : "a CPU's process is known only from its first switch on";
    name(label, "%s", task->name ? task->name : "[unknown]");
}

bool fm_site_label(fm_names *names, fm_view view, fm_site site, fm_label *label, fm_error *error)
{
    const fm_object *object = fm_names_object(names, site.object);
    *label = (fm_label){.object = object ? object->path : NULL};
    if (site.address > FM_SITE_REST)
        name(label, site.address == FM_SITE_CODE ? "[code]" : "[write-backs]");
    else if (view == FM_BY_FUNCTION)
        label_function(names, site, "", label);
    else if (view == FM_BY_LINE)
        label_line(names, site, label);
    else if (view == FM_BY_VARIABLE)
        label_variable(names, site, label);
    else if (view == FM_BY_MODE)
        name(label, site.address ? "kernel" : "user");
    else
        label_task(names, view, site, label);
    label->is_remarked = object && label->lack && label->lack == object->remark;
    return label->name || fm_fail_memory(error, "a row's name");
}
