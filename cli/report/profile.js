// The sections that say who missed, for a trace with context.

const sideText = side => `CPU ${side.cpu}, byte ${side.offset}: ${side.function} (${side.line})`;

// Each is [title, value, format]. A view has those for which its rows have values.
const PROFILE_COLUMNS = [
    ['name', row => row.name], ['sharing', row => row.kind],
    ['busiest code', row => row.sides && row.sides.slice(0, 3).map(sideText).join('; ')],
    ['in', row => row.object === undefined ? undefined : (row.object || '').split('/').pop()],
    ['PID', row => row.pid, String], ['TID', row => row.tid, String],
    ['misses', row => row.misses, value => whole(value)], ['share', row => row.share, value => percent(value)],
    ['MPKI', row => row.mpki, value => value.toFixed(3)], ['references', row => row.references, value => whole(value)],
    ['whole trace, at least', row => row.low, value => value === null ? 'none' : short(value)],
    ['at most', row => row.high, value => value === null ? 'none' : short(value)],
    ['reliable', row => row.reliable === undefined ? undefined : row.reliable ? 'yes' : 'no'],
    ['in the kernel', row => row.kernel_misses, value => whole(value)],
    ['evicted by the kernel', row => row.evicted_by_kernel, value => whole(value)],
    ['by other processes', row => row.evicted_by_others, value => whole(value)],
];

// A column without a format holds text. A click on a heading sorts by it, and another reverses that.
function sortableTable(rows, columns)
{
    const holder = element(document.createDocumentFragment(), 'div', '', 'scroll');
    const fill = (sorted, descending) => {
        holder.replaceChildren();
        const grid = element(holder, 'table');
        const head = element(grid, 'tr');
        for (const column of columns) {
            const cell = element(head, 'th', '', column[2] ? '' : 'text');
            if (column === sorted)
                cell.setAttribute('aria-sort', descending ? 'descending' : 'ascending');
            element(cell, 'button', column[0]).onclick = () => {
                fill(column, column === sorted ? !descending : Boolean(column[2]));
                holder.querySelector('[aria-sort] button').focus();
            };
        }
        const [, key, isNumber] = sorted;
        const order = (a, b) => isNumber ? key(a) - key(b) : key(a).localeCompare(key(b));
        for (const row of [...rows].sort((a, b) => descending ? order(b, a) : order(a, b))) {
            const line = element(grid, 'tr');
            columns.forEach(([, value, format]) => element(line, 'td', (format || String)(value(row)), format ? '' : 'text'));
        }
    };
    fill(columns.find(([title]) => title === 'share'), true);
    return holder;
}

function whoMissed(views, choose)
{
    const view = choose('by', views, one => one.by);
    const table = sortableTable(view.rows, PROFILE_COLUMNS.filter(([, value]) => value(view.rows[0]) !== undefined));
    view.notes.forEach(note => element(table, 'p', `Note: ${note}.`));
    return table;
}

function annotatedSource(profile, choose)
{
    const source = choose('file', profile.sources, one => one.name);
    const holder = element(document.createDocumentFragment(), 'div', '', 'scroll');
    const grid = element(holder, 'table', '', 'source');
    const head = element(grid, 'tr');
    ['misses', 'line'].forEach(title => element(head, 'th', title));
    element(head, 'th', source.name, 'text');
    source.lines.forEach(([number, text, misses], i) => {
        const apart = i > 0 && source.lines[i - 1][0] < number - 1;
        const row = element(grid, 'tr', '', [misses && 'hot', apart && 'apart'].filter(Boolean).join(' '));
        element(row, 'td', misses ? whole(misses) : '');
        element(row, 'td', String(number));
        element(row, 'td', text, 'text');
    });
    return holder;
}

function modesOverTime(profile, title)
{
    const series = (name, missesOf) => ({name, style: 'line', points: profile.over_time.map((totals, i) => {
        const earlier = profile.over_time[i - 1] || [0, 0, 0];
        return {x: totals[0], y: (missesOf(totals) - missesOf(earlier)) / (totals[0] - earlier[0])};
    })});
    return plot({title, series: [series('user', ([, misses, kernel]) => misses - kernel), series('kernel', ([, , kernel]) => kernel)],
                 x: TIME, y: {title: 'misses over all references', format: percent}});
}

function showProfile(profile)
{
    const views = profile.views.filter(view => view.rows.length);
    if (!views.length)
        return;
    const cache = cacheName(views[0]);
    card('who', 'Who missed', `In ${cache}: the rows with the most misses. A heading sorts by its column.`,
         choose => whoMissed(views, choose));
    if (profile.sources.length)
        card('source', 'Annotated source', `The lines that missed in ${cache}, of the files that are still as they were compiled.`,
             choose => annotatedSource(profile, choose));
    if (profile.over_time.some(([, , kernel]) => kernel))
        card('modes', 'Kernel against user over time', `In ${cache}. The two add up to the miss rate.`,
             (choose, title) => modesOverTime(profile, title));
}
