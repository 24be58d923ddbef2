// The sections for saved results of `tune` and `partition`.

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
    card(id, 'Partitioning', about, (choose, title) => bars({
        title, axis, bars: [search.best, ...search.baselines].map(one => ({name: (one.baseline || 'best').replace('best ', ''), value: one.simulated}))}));
    const points = key => search.results.map((one, rank) => ({name: one.partition, x: rank + 1, y: known(one[key])}));
    card(id + '-ranks', 'Every partition', 'In the order of the model, with those that were simulated directly.', (choose, title) => plot({
        title, x: {title: 'rank', tight: true, format: whole}, y: axis,
        series: [{name: 'model', style: 'line', points: points('miss_rate')}, {name: 'simulated', style: 'dots', points: points('simulated')}]}));
}

function showSearches(searches)
{
    searches.forEach((search, i) => (search.command === 'tune' ? tuningCard : partitionCards)(`${search.command}-${i + 1}`, search));
}
