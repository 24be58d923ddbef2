/* The command line that makes a capture again, as its trace stores it. */
#ifndef FM_CLI_OPTIONS_RECIPE_H
#define FM_CLI_OPTIONS_RECIPE_H

#include "cli/options/command.h"
#include "trace/header.h"

/* Sets the recipe's command, directory and release. Its seed and turn are set already. */
void cli_write_recipe(const cli_arguments *arguments, fm_recipe *recipe);

#endif
