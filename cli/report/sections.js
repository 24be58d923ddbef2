// The report's sections. A card's `draw` asks for its choices through `choose`, and gives a chart or a table.

const inputs = JSON.parse(document.getElementById('traces').textContent);
const traces = inputs.filter(input => !input.command);
const chosen = new Map(); // by card and control; outlasts redrawing

const round = (value, digits) => String(Number(value.toPrecision(digits)));
const percent = value => round(100 * value, 3) + '%';
const whole = value => value.toLocaleString('en-US');
const short = value => value.toLocaleString('en-US', {notation: 'compact', maximumSignificantDigits: 3});
const distinct = values => [...new Set(values)];
const sum = values => values.reduce((total, value) => total + value, 0);
const known = value => value === null ? NaN : value;
const fractionName = fraction => '1/' + round(1 / fraction, 3);

function bytes(size)
{
    let unit = 0;
    for (; size >= 1024 && size % 1024 === 0; size /= 1024)
        unit++;
    return `${size} ${['B', 'KB', 'MB', 'GB', 'TB', 'PB', 'EB'][unit]}`;
}

const SHAPE = {size: bytes, line: line => `${line} B lines`, ways: ways => `${ways}-way`};
const cacheName = cache => Object.keys(SHAPE).map(key => SHAPE[key](cache[key])).join(', ');
const hasPolicies = traces.some(trace => trace.caches.some(cache => cache.policy !== 'lru'));
const fullName = cache => cacheName(cache) + (hasPolicies ? ', ' + cache.policy : '');

function element(parent, tag, text, className)
{
    const node = parent.appendChild(document.createElement(tag));
    node.textContent = text || '';
    if (className)
        node.className = className;
    return node;
}

// Adds a menu, and gives what is chosen in it.
function menu(parent, id, title, values, name, changed)
{
    const names = values.map(name);
    const index = Math.max(names.indexOf(chosen.get(id)), 0);
    if (values.length < 2)
        return values[0];
    const select = element(element(parent, 'label', title + ' '), 'select');
    select.id = id;
    names.forEach(text => element(select, 'option', text));
    select.selectedIndex = index;
    select.onchange = () => {
        chosen.set(id, names[select.selectedIndex]);
        changed();
        document.getElementById(id).focus();
    };
    return values[index];
}

function card(id, title, about, draw)
{
    const section = element(document.querySelector('main'), 'section');
    section.id = id;
    const fill = () => {
        section.replaceChildren();
        element(section, 'h2', title);
        element(section, 'p', about);
        const controls = element(section, 'div', '', 'controls');
        const choose = (name, values, text = String) => menu(controls, `${id}-${name}`, name, values, text, fill);
        const drawn = section.appendChild(draw(choose, title));
        if (drawn.tagName === 'svg')
            element(controls, 'button', 'Save as SVG').onclick = () => save(drawn, id);
        else
            section.className = 'wide';
    };
    fill();
}

function facts(trace)
{
    const section = element(document.querySelector('main'), 'section', '', 'wide');
    const [first] = trace.caches;
    const lead = 'mpki' in first ? `${round(first.mpki, 3)} MPKI` : `${percent(first.miss_rate)} of references miss`;
    element(section, 'h2', `${lead} in ${fullName(first)}`, 'lead');
    element(section, 'p', `The machine: ${trace.machine}.`, 'machine');
    const list = element(section, 'dl');
    const rows = {
        'trace': trace.name + (trace.cut ? ' (cut short)' : ''), 'source': trace.source, 'sample': trace.sample,
        'references': whole(trace.references), 'records stored': whole(trace.records),
        'halts': whole(trace.halts), 'gaps': whole(trace.gaps),
    };
    for (const [name, value] of Object.entries(rows)) {
        const item = element(list, 'div');
        element(item, 'dt', name);
        element(item, 'dd', value);
    }
    trace.warnings.forEach(warning => element(section, 'p', `Warning: ${warning}.`, 'doubt'));
}

// Each is the miss rate times a factor, so that the interval goes with it.
function metrics(shown)
{
    const references = cache => cache.trace.estimated ? cache.trace.references : cache.references;
    return [
        {name: 'MPKI', format: short, factor: cache => cache.miss_rate ? cache.mpki / cache.miss_rate : 0},
        {name: 'miss rate', format: percent, factor: () => 1},
        {name: 'misses', format: short, factor: references},
        {name: 'bytes from memory', format: short, factor: cache => references(cache) * cache.line},
    ].slice(shown.every(cache => 'mpki' in cache) ? 0 : 1);
}

// Plots some caches against the part of their shape that the reader chooses.
function againstShape(caches, choose, title, metric, pointOf)
{
    const axis = choose('axis', Object.keys(SHAPE));
    const by = axis === 'ways' ? 'size' : 'ways';
    const fixed = Object.keys(SHAPE).find(key => key !== axis && key !== by);
    const valuesOf = key => distinct(caches.map(cache => cache[key])).sort((a, b) => a - b);
    const held = choose(fixed, distinct(caches.map(cache => cache[fixed])), SHAPE[fixed]);
    const series = valuesOf(by).map(value => ({
        name: SHAPE[by](value),
        points: caches.filter(cache => cache[by] === value && cache[fixed] === held)
            .sort((a, b) => a[axis] - b[axis])
            .map(cache => ({x: cache[axis], ...pointOf(cache)})),
    }));
    return plot({title, series, x: {title: `${axis}, with ${SHAPE[fixed](held)}`, steps: valuesOf(axis), format: SHAPE[axis]},
                 y: {title: metric.name, format: metric.format}});
}

function estimateOf(metric, cache)
{
    const scaled = rate => Number.isFinite(rate) ? rate * metric.factor(cache) : NaN;
    return {y: scaled(cache.miss_rate), low: scaled(cache.low), high: scaled(cache.high), doubtful: cache.doubt};
}

const cachesOf = trace => trace.caches.map(cache => ({...cache, trace}));

function missRates(trace, choose, title)
{
    const metric = choose('metric', metrics(trace.caches), one => one.name);
    const policy = choose('policy', distinct(trace.caches.map(cache => cache.policy)));
    return againstShape(cachesOf(trace).filter(cache => cache.policy === policy), choose, title, metric, cache => estimateOf(metric, cache));
}

// Every trace under every policy: as lines against size, or as bars if there is one size.
function overlay(choose, title)
{
    const all = traces.flatMap(cachesOf);
    const metric = choose('metric', metrics(all), one => one.name);
    const shapeOf = cache => `${SHAPE.line(cache.line)}, ${SHAPE.ways(cache.ways)}`;
    const held = choose('shape', distinct(all.map(shapeOf)));
    const caches = all.filter(cache => shapeOf(cache) === held);
    const sizes = distinct(caches.map(cache => cache.size)).sort((a, b) => a - b);
    const axis = {title: metric.name, format: metric.format};
    if (sizes.length === 1)
        return groupedBars({title, axis, bars: caches.map(cache => ({
            group: cache.trace.name, series: cache.policy, value: estimateOf(metric, cache).y, doubtful: cache.doubt}))});
    const series = traces.flatMap(trace => distinct(caches.map(cache => cache.policy)).map(policy => ({
        name: [traces.length > 1 && trace.name, hasPolicies && policy].filter(Boolean).join(', '),
        points: caches.filter(cache => cache.trace === trace && cache.policy === policy).sort((a, b) => a.size - b.size)
            .map(cache => ({x: cache.size, ...estimateOf(metric, cache)}))})));
    return plot({title, series, x: {title: `size, with ${held}`, steps: sizes, format: bytes}, y: axis});
}

function privateCaches(trace, choose, title)
{
    const spelt = key => key.replace('_', ' ');
    const key = choose('metric', ['read_hits', 'write_hits', 'writes_avoided', 'misses'], spelt);
    return againstShape(trace.private, choose, title, {name: spelt(key), format: short}, cache => ({y: cache[key]}));
}

function scoresOfFraction(trace, choose)
{
    const fraction = choose('sample', distinct(trace.scores.map(score => score.fraction)), fractionName);
    return trace.scores.filter(score => score.fraction === fraction);
}

function againstTruth(trace, choose, title)
{
    const scores = scoresOfFraction(trace, choose);
    const methods = distinct(scores.map(score => score.method));
    const method = choose('method', methods.sort((a, b) => (b === 'balanced-set2') - (a === 'balanced-set2')));
    const [what, format] = method.endsWith('mpi') ? ['misses per instruction', short] : ['miss rate', percent];
    const points = scores.filter(score => score.method === method).map(score => ({
        name: cacheName(score), x: score.truth, y: known(score.estimate),
        low: Math.max(score.estimate - known(score.margin), 0), high: score.estimate + known(score.margin),
    }));
    return plot({title, diagonal: true, series: [{name: method, style: 'dots', points}],
                 x: {title: 'true ' + what, format}, y: {title: 'estimate by ' + method, format}});
}

function errorByMethod(trace, choose, title)
{
    const MEASURES = {error_p90: 'error of 90% of samples', error: 'mean error', cv: 'coefficient of variation', coverage: 'interval coverage'};
    const key = choose('metric', Object.keys(MEASURES), one => MEASURES[one]);
    const scores = scoresOfFraction(trace, choose).filter(score => score[key] !== null);
    const worst = key === 'coverage' ? Math.min : Math.max;
    const rows = distinct(scores.map(score => score.method)).map(name => ({
        name, value: worst(...scores.filter(score => score.method === name).map(score => score[key]))}));
    return bars({title, bars: rows, limit: 1, goal: {error_p90: 0.1, coverage: 0.9}[key],
                 axis: {title: MEASURES[key] + ', worst cache', format: percent}});
}

function perSet(trace, choose, title)
{
    const metric = choose('metric', ['misses', 'references']);
    const {low, bits, rows} = choose('cache', trace.caches, cacheName).sets;
    const points = rows.map(([x, references, misses]) => ({x, y: metric === 'misses' ? misses : references}));
    return plot({title, series: [{name: metric, style: 'spikes', points}], y: {title: metric, format: short},
                 x: {title: bits ? `sets, by address bits ${low + bits - 1}:${low}` : 'the one set', tight: true, format: whole}});
}

const TIME = {title: 'stored references so far', tight: true, format: short};

function overTime(trace, choose, title)
{
    const cache = choose('cache', trace.caches, fullName);
    const points = cache.over_time.map(([references, misses], i) => {
        const [earlierReferences, earlierMisses] = cache.over_time[i - 1] || [0, 0];
        return {x: references, y: (misses - earlierMisses) / (references - earlierReferences)};
    });
    return plot({title, series: [{name: fullName(cache), style: 'line', points}], x: TIME, y: {title: 'miss rate', format: percent}});
}

function cpuShares(trace, choose, title)
{
    const metric = choose('metric', Object.keys(trace.cpus).filter(key => key === 'references' || sum(trace.cpus[key])));
    const total = sum(trace.cpus[metric]) || 1;
    return bars({title, axis: {title: 'share of the ' + metric, format: percent},
                 bars: trace.cpus[metric].map((count, cpu) => ({name: `CPU ${cpu}`, value: count / total}))});
}

function haltsAndGaps(trace, choose, title)
{
    const MEASURES = [['milliseconds halted', one => one.halt_time / 1e6], ['halts', one => one.halts],
                      ['gaps', one => one.gaps], ['references lost', one => one.lost]];
    const [name, measure] = choose('metric', trace.gaps ? MEASURES.reverse() : MEASURES, one => one[0]);
    let x = 0;
    const points = trace.stretches.map(one => ({x: x += one.references, y: measure(one)}));
    return plot({title, series: [{name, style: 'spikes', points}], x: TIME, y: {title: name, format: short}});
}

function table(trace)
{
    const section = element(document.querySelector('main'), 'section', '', 'wide');
    const rate = value => value === null ? 'none' : (100 * value).toFixed(3) + '%';
    const doubts = distinct(trace.caches.map(cache => cache.doubt).filter(Boolean));
    const mark = doubt => `(${String.fromCharCode(97 + doubts.indexOf(doubt))})`;
    const columns = [['cache', fullName], ...['references', 'misses', 'writebacks'].map(key => [key, cache => whole(cache[key])]),
                     ['miss rate', cache => rate(cache.miss_rate)]];
    if ('mpki' in trace.caches[0])
        columns.splice(1, 0, ['MPKI', cache => cache.mpki.toFixed(3)]);
    if ('prefetcher' in trace.caches[0])
        columns.push(...['accuracy', 'coverage', 'added_traffic'].map(key => [key.replace('_', ' '), cache => rate(cache[key])]));
    if (trace.caches.some(cache => 'demand_miss_rate' in cache))
        columns.push(['demand miss rate', cache => rate(cache.demand_miss_rate)]);
    if (trace.estimated)
        columns.push([percent(trace.confidence) + ' interval', cache => cache.low === null ? 'none' : `${rate(cache.low)} to ${rate(cache.high)}`],
                     ['reliable', cache => cache.doubt ? 'no ' + mark(cache.doubt) : 'yes']);
    section.id = 'results';
    element(section, 'h2', 'All caches');
    doubts.forEach(doubt => element(section, 'p', `${mark(doubt)} Not reliable: ${doubt}.`, 'doubt'));
    const rows = element(section, 'table');
    const head = element(rows, 'tr');
    columns.forEach(([name]) => element(head, 'th', name));
    for (const cache of trace.caches) {
        const row = element(rows, 'tr');
        columns.forEach(([, text]) => element(row, 'td', text(cache)));
    }
}

// Each is shown if the page uses its words.
const TERMS = [
    ['MPKI', /MPKI/, 'misses in a thousand instructions, of all CPUs and the kernel'],
    ['miss rate', /miss rate/, 'misses over references. Behind private caches, their write-backs count as both'],
    ['demand', /demand/, 'without those write-backs'],
    ['writebacks', /writebacks/, 'dirty lines that the cache wrote to memory'],
    ['interval', /interval/, 'the range that holds the whole trace\'s value, with the stated confidence'],
    ['accuracy, coverage', /added traffic/, 'the share of prefetches that were used; the share of demand misses that they removed'],
    ['set1, set2', /set[12]/, 'a sample of cache sets: its misses over its own references; or its misses scaled up, over all references'],
    ['bits, random, balanced', /balanced-/, 'how the sets are chosen: by fixed address bits, at random, or evenly over the offsets in a page'],
    ['budget', /budget/, 'sets chosen from a pilot run, with hot ones kept for certain'],
    ['time-cold, -half, -prime, -stitch, -initmr', /time-/, 'samples of time, by how each guesses at what the cache held when it began'],
    ['halts, gaps', /halts/, 'the times that the system stood still while the buffer emptied; the places where references are missing'],
];

function glossary()
{
    const text = document.querySelector('main').textContent;
    const section = element(document.querySelector('main'), 'section', '', 'wide');
    section.id = 'terms';
    element(section, 'h2', 'What the labels mean');
    TERMS.filter(([, words]) => words.test(text)).forEach(([term, , meaning]) => element(section, 'p', `${term}: ${meaning}.`));
}

function showTrace(trace, others)
{
    const add = (id, title, about, draw) => card(id, title, about, (choose, name) => draw(trace, choose, name));
    const hollow = trace.caches.some(cache => cache.doubt) ? ' A hollow mark is not reliable: the table below says why.' : '';
    // Lines that are shorter than the bus's count each record several times, so they come last.
    trace.caches.sort((a, b) => (a.line < trace.bus_line) - (b.line < trace.bus_line));
    facts(trace);
    showSearches(others);
    const overlaid = traces.length > 1 || distinct(trace.caches.map(cache => cache.policy)).length > 1;
    if (!overlaid || distinct(trace.caches.map(cacheName)).length > 1)
        add('miss-rate', 'Misses by the cache\'s shape',
            trace.estimated ? `Estimates for the whole trace, with ${percent(trace.confidence)} intervals.${hollow}` : 'Exact, from every set.', missRates);
    if (overlaid)
        card('overlay', 'Side by side', 'Each trace, under each policy.', overlay);
    if (trace.private.length)
        add('private', 'Private caches', 'One for each CPU, kept coherent by invalidation; summed over the CPUs. ' +
            'A record counts for each line that it touches, so compare line sizes by misses.', privateCaches);
    add('over-time', 'Miss rate over time', 'Of the references that the trace has stored.', overTime);
    if (trace.profile)
        showProfile(trace.profile);
    if (trace.scores.length) {
        add('truth', 'Sample against truth', 'The first sample of each cache, with its interval. On the diagonal, it is right.', againstTruth);
        add('methods', 'Error by method', 'Relative error, over all the samples that each method could have taken.', errorByMethod);
    }
    if (trace.caches[0].sets)
        add('sets', 'References and misses per set', 'A few tall spikes make a workload hard to sample.', perSet);
    if (trace.cpus.references.length > 1)
        add('cpus', 'Each CPU\'s share', 'Before any sampling of sets.', cpuShares);
    if (trace.halts || trace.gaps)
        add('halts', 'Halts and gaps', `${whole(trace.halts)} halts and ${whole(trace.gaps)} gaps.`, haltsAndGaps);
    table(trace);
    glossary();
}

function show()
{
    const header = document.querySelector('header');
    header.replaceChildren(header.firstChild);
    document.querySelector('main').replaceChildren();
    const others = inputs.filter(input => input.command);
    if (traces.length)
        showTrace(menu(header, 'trace', 'trace', traces, (one, i) => `${i + 1}: ${one.name}`, show), others);
    else
        showSearches(others);
}

matchMedia('(prefers-color-scheme: dark)').onchange = show;
show();
