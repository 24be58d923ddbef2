#include "sim/cluster/slurm/script.h"

#include <string.h>

static const char WRITE_WHOLE[] =
    "\n"
    "# write_whole FILE COMMAND...: the file gets all of the command's output, or is not made.\n"
    "write_whole() {\n"
    "    local draft=./$name.parts/$SLURM_JOB_ID.draft\n"
    "    \"${@:2}\" >\"$draft\" && sync \"$draft\" && mv -f \"$draft\" \"$1\" && return\n"
    "    rm -f \"$draft\"\n"
    "    return 1\n"
    "}\n"
    "\n"
    "cd \"$folder\" || exit\n";

static const char PART[] =
    "part=$((first + SLURM_ARRAY_TASK_ID))\n"
    "name=${names[part / shards]} trace=${traces[part / shards]} shard=$((part % shards))\n"
    "printf '%s: shard %d/%d\\n' \"$name\" $shard $shards\n"
    "mkdir -p \"./$name.parts\" || exit\n"
    "write_whole \"./$name.parts/$shard.json\" \"$fermata\" sim \"$trace\" --json \\\n"
    "    --shard $shard/$shards --threads \"${SLURM_CPUS_PER_TASK:-1}\" \"${options[@]}\"\n";

static const char MERGE[] =
    "status=0\n"
    "for name in \"${names[@]}\"; do\n"
    "    [[ -e ./$name.json ]] && continue\n"
    "    parts=() missing=()\n"
    "    for ((shard = 0; shard < shards; shard++)); do\n"
    "        parts+=(\"./$name.parts/$shard.json\")\n"
    "        [[ -e ${parts[shard]} ]] || missing+=(\"$shard/$shards\")\n"
    "    done\n"
    "    if ((${#missing[@]})); then\n"
    "        printf '%s: missing %s; run fermata slurm again\\n' \"$name\" \"${missing[*]}\"\n"
    "        status=1\n"
    "    elif write_whole \"./$name.json\" \"$fermata\" merge --json \"${parts[@]}\"; then\n"
    "        printf '%s: merged\\n' \"$name\"\n"
    "        rm -f \"./$name.parts\"/*.draft\n"
    "    else\n"
    "        printf '%s: not merged; remove the bad parts, and run fermata slurm again\\n' "
    "\"$name\"\n"
    "        status=1\n"
    "    fi\n"
    "done\n"
    "exit $status\n";

void fm_script_word(FILE *script, const char *text)
{
    static const char PLAIN[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
                                "0123456789%+,-./:=_";
    if (text[0] && !text[strspn(text, PLAIN)]) {
        fputs(text, script);
        return;
    }
    fputs("$'", script);
    for (const unsigned char *at = (const unsigned char *)text; *at; at++)
        if (*at < ' ' || *at > '~' || *at == '\'' || *at == '\\')
            fprintf(script, "\\%03o", *at);
        else
            fputc(*at, script);
    fputc('\'', script);
}

static void put(FILE *script, const char *before, const char *word)
{
    fputs(before, script);
    fm_script_word(script, word);
}

bool fm_script_slurm_opens_log(const char *folder)
{
    return !strchr(folder, '\\');
}

static void begin(FILE *script, const fm_script_options *options, const fm_folder *folder,
                  const char *job)
{
    put(script, "#!/bin/bash\nfermata=", options->program);
    put(script, "\nfolder=", folder->path);
    if (!fm_script_slurm_opens_log(folder->path))
        fprintf(script, "\nexec >>\"$folder/logs/%s.log\" 2>&1", job);
    fprintf(script, "\nshards=%zu\nnames=(", options->shards);
    for (size_t i = 0; i < folder->trace_count; i++)
        put(script, i ? " " : "", folder->traces[i].name);
    fputs(")\n", script);
}

void fm_script_part(FILE *script, const fm_script_options *options, const fm_folder *folder,
                    size_t first)
{
    begin(script, options, folder, "part");
    fputs("traces=(", script);
    for (size_t i = 0; i < folder->trace_count; i++)
        put(script, i ? " " : "", folder->traces[i].path);
    fputs(")\noptions=(", script);
    for (size_t i = 0; options->options[i]; i++)
        put(script, i ? " " : "", options->options[i]);
    fprintf(script, ")\nfirst=%zu\n%s%s", first, WRITE_WHOLE, PART);
}

void fm_script_merge(FILE *script, const fm_script_options *options, const fm_folder *folder)
{
    begin(script, options, folder, "merge");
    fprintf(script, "%s%s", WRITE_WHOLE, MERGE);
}
