/* The descriptions of machines that come from elsewhere than a user's file. */
#include <stdio.h>
#include <string.h>

#include "common/size.h"
#include "sim/cache/hierarchy/machines.h"

#define CPUID "its CPUID leaves, in InstLatx64's dumps"
#define GRAVITON "AWS's Graviton guide for sizes, and Arm's documents on Neoverse for ways"
#define OF_ZEN "that L2 victims alone fill the L3, as is commonly said; its slices"
#define OF_XEON "a stand-in takes the place of the hash; the L3 is filled on every miss"
#define OF_GRAVITON "the L3's ways, slices and inclusion; a stand-in takes the place of the hash"

static const struct {
    const char *name, *about, *l1i, *l1d, *l2, *llc, *inclusion;
    int slices;
    const char *source, *unconfirmed;
} MACHINES[] = {
    {"zen4", "AMD Genoa, one die of 8 cores", "32K:64:8", "32K:64:8", "1M:64:8:inclusive",
     "32M:64:16", "victim", 1, CPUID, OF_ZEN},
    {"zen5", "AMD Turin, one die of 8 cores", "32K:64:8", "48K:64:12", "1M:64:16:inclusive",
     "32M:64:16", "victim", 1, CPUID, OF_ZEN},
    {"skylake-server", "Intel Xeon Scalable, 16 cores", "32K:64:8", "32K:64:8", "1M:64:16",
     "22M:64:11", "non-inclusive", 16, CPUID "; the hash is from McCalpin's measurements",
     "the set within a slice; the L3 is filled on every miss"},
    {"sapphire-rapids", "Intel Xeon, 56 cores", "32K:64:8", "48K:64:12", "2M:64:16", "105M:64:15",
     "non-inclusive", 56, CPUID, OF_XEON},
    {"granite-rapids", "Intel Xeon 6, with 144 MB of L3", "64K:64:16", "48K:64:12", "2M:64:16",
     "144M:64:16", "non-inclusive", 36, CPUID, "the number of slices; " OF_XEON},
    {"graviton2", "AWS, 64 Neoverse N1 cores", "64K:64:4", "64K:64:4", "1M:64:8", "32M:64:16",
     "non-inclusive", 32, GRAVITON, OF_GRAVITON},
    {"graviton4", "AWS, 96 Neoverse V2 cores", "64K:64:4", "64K:64:4", "2M:64:8", "36M:64:16",
     "non-inclusive", 36, GRAVITON, OF_GRAVITON},
};

json_t *fm_known_machines(void)
{
    json_t *list = json_array();
    for (size_t i = 0; i < FM_COUNT(MACHINES); i++)
        json_array_append_new(
            list, json_pack("{s:s, s:s, s:s, s:s, s:s, s:s, s:s, s:i, s:s, s:s}", "name",
                            MACHINES[i].name, "about", MACHINES[i].about, "l1i", MACHINES[i].l1i,
                            "l1d", MACHINES[i].l1d, "l2", MACHINES[i].l2, "llc", MACHINES[i].llc,
                            "inclusion", MACHINES[i].inclusion, "slices", MACHINES[i].slices,
                            "source", MACHINES[i].source, "unconfirmed", MACHINES[i].unconfirmed));
    return list;
}

typedef struct {
    char text[32];
} attribute;

/* Empty if there is none. */
static attribute attribute_of(const char *folder, unsigned index, const char *name)
{
    attribute value = {""};
    char path[1024];
    snprintf(path, sizeof path, "%s/index%u/%s", folder, index, name);
    FILE *file = fopen(path, "re");
    if (file && !fgets(value.text, sizeof value.text, file))
        value.text[0] = '\0';
    if (file)
        fclose(file);
    value.text[strcspn(value.text, "\n")] = '\0';
    return value;
}

/* Linux lists the caches from the top down. The last is the LLC, and any L4 is left out. */
json_t *fm_machine_of_host(const char *folder, fm_error *error)
{
    json_t *machine = json_pack("{s:s, s:s}", "name", "host", "about", "this machine's first CPU");
    for (unsigned index = 0; attribute_of(folder, index, "level").text[0]; index++) {
        char level = attribute_of(folder, index, "level").text[0];
        const char *key =
            level == '1' ? (attribute_of(folder, index, "type").text[0] == 'I' ? "l1i" : "l1d")
            : level == '2' && attribute_of(folder, index + 1, "level").text[0] ? "l2"
                                                                               : "llc";
        uint64_t size;
        if (level <= '3' && fm_size_parse(attribute_of(folder, index, "size").text, &size, error))
            json_object_set_new(
                machine, key,
                json_sprintf("%s:%s:%s", fm_size_text(size).text,
                             attribute_of(folder, index, "coherency_line_size").text,
                             attribute_of(folder, index, "ways_of_associativity").text));
    }
    if (!json_object_get(machine, "llc")) {
        fm_error_set(error, "%s does not give this machine's caches; describe them in a file",
                     folder);
        json_decref(machine);
        return NULL;
    }
    json_object_update_new(
        machine,
        json_pack(
            "{s:s, s:i, s:s, s:s}", "inclusion", "non-inclusive", "slices", 1, "source", folder,
            "unconfirmed",
            "inclusion and slices, which Linux does not tell; a hypervisor may invent all of it"));
    return machine;
}
