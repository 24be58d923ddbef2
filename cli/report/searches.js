// The sections for saved results of `tune`, `partition`, `compare` and `policies`.

function hierarchyName(one)
{
    const cache = (title, key) => `${title} ${bytes(one[key + '_size'])} ${one[key + '_ways']}-way`;
    const first = one.l1_size ? [cache('L1', 'l1')] : [cache('L1I', 'l1i'), cache('L1D', 'l1d')];
    return [...first, cache('L2', 'l2'), `${one.line} B lines`].join(', ');
}

function tuningCard(id, search)
{
    const points = list => list.map(one => ({name: hierarchyName(one), x: one.cycles, y: one.energy}));
    const about = `${search.trace}: the best of ${whole(search.results.length)} is ${hierarchyName(search.best)}. ` +
        `It saves ${percent(search.saving)} of the base's energy. The table of energies is ${search.energy_table}.`;
    card(id, 'Two-level tuning', about, (choose, title) => {
        const shown = choose('show', ['all', 'the front alone']);
        const series = [['others', search.results.filter(one => !one.front && shown === 'all')],
                        ['front', search.results.filter(one => one.front)], ['base', [search.base]], ['best', [search.best]]];
        return plot({title, series: series.map(([name, list]) => ({name, style: 'dots', points: points(list)})),
                     x: {title: 'cycles', format: short}, y: {title: 'nanojoules', format: short}});
    });
}

function partitionCards(id, search)
{
    const axis = {title: 'mean miss rate of the cores', format: percent};
    const about = `${distinct(search.cores.map(core => core.trace)).join(', ')} in ${cacheName(search)}. The best of ` +
        `${whole(search.configurations)} is ${search.best.partition}: each core's private ways, and in brackets the pools.`;
    card(id, 'Partitioning', (search.warning ? `Warning: ${search.warning}. ` : '') + about, (choose, title) => bars({
        title, axis, bars: [search.best, ...search.baselines].map(one => ({name: (one.baseline || 'best').replace('best ', ''), value: one.simulated}))}));
    const points = key => search.results.map((one, rank) => ({name: one.partition, x: rank + 1, y: known(one[key])}));
    card(id + '-ranks', 'Every partition', 'In the order of the model, with those that were simulated directly.', (choose, title) => plot({
        title, x: {title: 'rank', tight: true, format: whole}, y: axis,
        series: [{name: 'model', style: 'line', points: points('miss_rate')}, {name: 'simulated', style: 'dots', points: points('simulated')}]}));
}

function comparisonCard(id, comparison)
{
    const side = key => `${comparison[key + '_name']} (${comparison[key + '_runs']} run${comparison[key + '_runs'] === 1 ? '' : 's'})`;
    const about = `From ${side('base')} to ${side('new')}. ` + (comparison.base_runs > 1 || comparison.new_runs > 1
        ? `A filled mark is a real change: its ${percent(comparison.confidence)} interval leaves out 0.`
        : 'With one run on each side, it cannot be known whether a change is real.');
    const caveat = comparison.results.some(one => one.reliable === false)
        ? ' For a cache with a *, the sample of some run is not reliable: `fermata compare` says why.' : '';
    const policies = distinct(comparison.results.map(one => one.policy));
    card(id, 'Comparison', about + caveat, (choose, title) => {
        const figure = choose('figure', comparison.results[0].mpki_base === null ? ['misses'] : ['misses', 'MPKI']);
        const key = name => figure === 'MPKI' ? 'mpki_' + name : name;
        return changes({
            title, axis: {title: 'change in ' + figure, format: value => (value > 0 ? '+' : '') + percent(value)},
            rows: comparison.results.map(one => ({name: cacheName(one) + (policies.length > 1 ? ', ' + one.policy : '') +
                                                      (one.reliable === false ? ' *' : ''),
                                                  value: known(one[key('change')]), low: known(one[key('low')]),
                                                  high: known(one[key('high')]), real: one[key('significant')]}))});
    });
}

function policiesCard(id, table)
{
    const signed = value => (value > 0 ? '+' : '') + percent(value);
    const FIGURES = [['change', 'change in demand misses against LRU', signed], ['mpki', 'demand MPKI', short],
                     ['gap_closed', 'share of the gap to the optimum closed', percent], ['demand_misses', 'demand misses', short]];
    const rows = table.results.length > table.means.length ? [...table.results, ...table.means] : table.results;
    const figures = FIGURES.filter(([key]) => rows.some(row => Number.isFinite(row[key])));
    const doubt = rows.some(row => !row.reliable) ? ' A hollow bar is from a sample that cannot be trusted for it.' : '';
    const about = `In ${[table.machine, cacheName(table)].filter(Boolean).join(': ')}. Demand misses leave out write-backs from above. ` +
        `"opt" is Belady's optimum, which knows the future.${doubt}`;
    card(id, 'Policies', about, (choose, title) => {
        const [key, name, format] = choose('figure', figures, one => one[1]);
        const shown = rows.filter(row => row.policy !== 'lru' || (key !== 'change' && key !== 'gap_closed'));
        return groupedBars({title, axis: {title: name, format},
                            bars: shown.map(row => ({group: row.trace, series: row.policy, value: known(row[key]), doubtful: !row.reliable}))});
    });
}

function showSearches(searches)
{
    const cards = {tune: tuningCard, partition: partitionCards, compare: comparisonCard, policies: policiesCard};
    searches.forEach((search, i) => cards[search.command](`${search.command}-${i + 1}`, search));
}
