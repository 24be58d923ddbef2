// Charts as SVG. Colours are written into each element, so that a saved chart looks the same, and
// series differ in shape and dashes too. All text goes in as text, never as markup.

const WIDTH = 600;
const DASHES = ['', '7 3', '2 3', '9 3 2 3'];
const MARKS = [
    'M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0', 'M-3.5-3.5h7v7h-7z', 'M0-5L4.5 3.5h-9z', 'M0-5L5 0L0 5L-5 0z',
    'M0 5L4.5-3.5h-9z'
];

function theme(name)
{
    return getComputedStyle(document.documentElement).getPropertyValue('--' + name).trim();
}

function colourOf(index)
{
    const colours = theme('series').split(/\s+/);
    return colours[index % colours.length];
}

function shape(parent, tag, attributes, text)
{
    const node = document.createElementNS('http://www.w3.org/2000/svg', tag);
    for (const [name, value] of Object.entries(attributes))
        node.setAttribute(name, value);
    if (text !== undefined)
        node.textContent = text;
    return parent ? parent.appendChild(node) : node;
}

function label(svg, x, y, text, anchor, more)
{
    return shape(svg, 'text', {x, y, 'text-anchor': anchor, fill: theme('text'), ...more}, text);
}

function rule(svg, x1, y1, x2, y2, stroke, more)
{
    return shape(svg, 'line', {x1, y1, x2, y2, stroke, ...more});
}

function canvas(title, height)
{
    const svg = shape(null, 'svg', {viewBox: `0 0 ${WIDTH} ${height}`, role: 'img', 'font-family': 'sans-serif', 'font-size': 12});
    shape(svg, 'title', {}, title);
    shape(svg, 'rect', {width: WIDTH, height, fill: theme('card')});
    return svg;
}

// From 0 to just past `most`, in round steps.
function roundTicks(most)
{
    const rough = (most > 0 ? most : 1) / 5;
    const power = 10 ** Math.floor(Math.log10(rough));
    const step = [1, 2, 5, 10].find(factor => factor * power >= rough) * power;
    return Array.from({length: Math.ceil(rough * 5 / step - 1e-9) + 1}, (_, i) => i * step);
}

function largest(values)
{
    return values.reduce((most, value) => value > most ? value : most, 0);
}

// An axis has a title and a format. With `steps`, those values stand evenly apart.
function scale(axis, values, from, to)
{
    if (axis.steps) {
        const place = value => from + (to - from) * (axis.steps.indexOf(value) + 0.5) / axis.steps.length;
        const every = Math.ceil(axis.steps.length / 16);
        return {ticks: axis.steps.filter((_, i) => i % every === 0), place};
    }
    const most = largest(values);
    const ticks = roundTicks(most).filter(tick => !axis.tight || tick <= most);
    const end = axis.tight && most > 0 ? most : ticks[ticks.length - 1] || 1;
    return {ticks, place: value => from + (to - from) * value / end};
}

function drawLegend(svg, series)
{
    let x = 64;
    let y = 12;
    series.forEach((one, index) => {
        const width = 44 + 6.5 * one.name.length;
        if (x + width > WIDTH) {
            x = 64;
            y += 16;
        }
        const mark = {d: MARKS[index % MARKS.length], fill: colourOf(index), transform: `translate(${x + 13} ${y})`};
        if (one.style !== 'dots')
            rule(svg, x, y, x + 26, y, colourOf(index), {'stroke-width': 2, 'stroke-dasharray': DASHES[index % DASHES.length]});
        shape(svg, 'path', mark);
        label(svg, x + 31, y + 4, one.name, 'start');
        x += width;
    });
    return y + 16;
}

function drawSeries(svg, series, index, across, up, chart)
{
    const colour = colourOf(index);
    const points = series.points.filter(point => Number.isFinite(point.y));
    const at = point => `${across.place(point.x).toFixed(1)} ${up.place(point.y).toFixed(1)}`;
    const group = shape(svg, 'g', {class: 'series', 'data-name': series.name});
    if (series.style === 'spikes') {
        const d = points.map(point => `M${at(point)}V${up.place(0)}`).join('');
        const width = Math.max(0.7, Math.min(40, 340 / points.length));
        shape(group, 'path', {d, stroke: colour, 'stroke-width': width});
        return;
    }
    if (series.style !== 'dots')
        shape(group, 'path', {d: points.map((point, i) => (i ? 'L' : 'M') + at(point)).join(''), fill: 'none', stroke: colour,
                              'stroke-width': 2, 'stroke-linejoin': 'round', 'stroke-dasharray': DASHES[index % DASHES.length]});
    for (const point of series.style === 'line' && points.length > 1 ? [] : points) {
        if (Number.isFinite(point.low)) {
            const x = across.place(point.x);
            const d = `M${x - 5} ${up.place(point.low)}h10m-5 0V${up.place(point.high)}m-5 0h10`;
            shape(group, 'path', {class: 'interval', d, stroke: colour, fill: 'none'});
        }
        const mark = shape(group, 'path', {class: 'point', d: MARKS[index % MARKS.length], stroke: colour,
                                           fill: point.doubtful ? theme('card') : colour, transform: `translate(${at(point)})`});
        shape(mark, 'title', {}, `${point.name || series.name}, ${chart.x.format(point.x)}: ${chart.y.format(point.y)}`);
    }
}

// chart: {title, x, y, series: [{name, style, points: [{x, y, low, high, doubtful}]}], diagonal}
// A series' style is 'line', 'dots' or 'spikes'; without one, it is a line with marks.
function plot(chart)
{
    const svg = canvas(chart.title, 330);
    const [left, right, bottom] = [64, WIDTH - 18, 286];
    const top = chart.series.length > 1 ? drawLegend(svg, chart.series) : 12;
    const points = chart.series.flatMap(series => series.points);
    const heights = points.flatMap(point => [point.y, point.high]);
    const widths = points.map(point => point.x);
    const both = heights.concat(widths);
    const across = scale(chart.x, chart.diagonal ? both : widths, left, right);
    const up = scale(chart.y, chart.diagonal ? both : heights, bottom, top);
    for (const tick of up.ticks) {
        rule(svg, left, up.place(tick), right, up.place(tick), theme(tick ? 'rule' : 'faint'));
        label(svg, left - 6, up.place(tick) + 4, chart.y.format(tick), 'end');
    }
    for (const tick of across.ticks)
        label(svg, across.place(tick), bottom + 17, chart.x.format(tick), 'middle', {class: 'tick'});
    label(svg, (left + right) / 2, bottom + 37, chart.x.title, 'middle', {class: 'x-title', fill: theme('faint')});
    label(svg, 0, 0, chart.y.title, 'middle',
          {class: 'y-title', fill: theme('faint'), transform: `translate(12 ${(top + bottom) / 2}) rotate(-90)`});
    if (chart.diagonal)
        rule(svg, left, bottom, right, top, theme('faint'), {'stroke-dasharray': '3 3'});
    chart.series.forEach((series, index) => drawSeries(svg, series, index, across, up, chart));
    return svg;
}

// chart: {title, axis, bars: [{name, value}], goal}. Bars far beyond the goal are cut off.
function bars(chart)
{
    const [left, right, top] = [104, WIDTH - 56, 18];
    const pitch = Math.max(17, Math.min(44, 270 / chart.bars.length));
    const bottom = top + pitch * chart.bars.length;
    const svg = canvas(chart.title, bottom + 42);
    const limit = value => Math.min(value, chart.limit || Infinity);
    const across = scale(chart.axis, chart.bars.map(bar => limit(bar.value)).concat(chart.goal || 0), left, right);
    for (const tick of across.ticks) {
        rule(svg, across.place(tick), top, across.place(tick), bottom, theme(tick ? 'rule' : 'faint'));
        label(svg, across.place(tick), bottom + 16, chart.axis.format(tick), 'middle');
    }
    if (chart.goal) {
        rule(svg, across.place(chart.goal), top, across.place(chart.goal), bottom, colourOf(1), {'stroke-dasharray': '4 3'});
        label(svg, across.place(chart.goal), top - 5, 'goal', 'middle', {fill: colourOf(1)});
    }
    chart.bars.forEach((bar, index) => {
        const y = top + pitch * (index + 0.5);
        const end = across.place(limit(bar.value));
        shape(svg, 'rect', {class: 'bar', x: left, y: y - pitch * 0.33, width: end - left, height: pitch * 0.66, fill: colourOf(0)});
        label(svg, left - 6, y + 4, bar.name, 'end');
        label(svg, end + 4, y + 4, chart.axis.format(bar.value), 'start',
              {stroke: theme('card'), 'stroke-width': 3, 'paint-order': 'stroke'});
    });
    label(svg, (left + right) / 2, bottom + 35, chart.axis.title, 'middle', {class: 'x-title', fill: theme('faint')});
    return svg;
}

// chart: {title, axis, rows: [{name, value, low, high, real}]}. The axis has 0 in its middle.
function changes(chart)
{
    const [left, right, top, pitch] = [200, WIDTH - 30, 10, 20];
    const bottom = top + pitch * chart.rows.length;
    const svg = canvas(chart.title, bottom + 42);
    const reach = largest(chart.rows.flatMap(row => [row.value, row.low, row.high]).map(Math.abs)) || 0.01;
    const end = roundTicks(reach).at(-1);
    const place = value => left + (right - left) * (1 + value / end) / 2;
    for (const tick of [-end, -end / 2, 0, end / 2, end]) {
        rule(svg, place(tick), top, place(tick), bottom, theme(tick ? 'rule' : 'faint'));
        label(svg, place(tick), bottom + 16, chart.axis.format(tick), 'middle');
    }
    chart.rows.forEach((row, index) => {
        const y = top + pitch * (index + 0.5);
        label(svg, left - 10, y + 4, row.name, 'end');
        if (Number.isFinite(row.low))
            shape(svg, 'path', {class: 'interval', d: `M${place(row.low)} ${y - 5}v10m0-5H${place(row.high)}m0-5v10`,
                                stroke: colourOf(0), fill: 'none'});
        if (!Number.isFinite(row.value))
            return;
        const mark = shape(svg, 'path', {class: row.real ? 'point real' : 'point', d: MARKS[0], stroke: colourOf(0),
                                         fill: row.real ? colourOf(0) : theme('card'), transform: `translate(${place(row.value)} ${y})`});
        shape(mark, 'title', {}, `${row.name}: ${chart.axis.format(row.value)}`);
    });
    label(svg, (left + right) / 2, bottom + 35, chart.axis.title, 'middle', {class: 'x-title', fill: theme('faint')});
    return svg;
}

// chart: {title, axis, bars: [{group, series, value, doubtful}]}. Values may be negative.
function groupedBars(chart)
{
    const [left, right, pitch] = [110, WIDTH - 20, 15];
    const shown = chart.bars.filter(bar => Number.isFinite(bar.value));
    const names = distinct(shown.map(bar => bar.series));
    const starts = shown.map((bar, i) => i === 0 || bar.group !== shown[i - 1].group || bar.series === shown[0].series);
    const bottom = 6 + pitch * (shown.length + 1.5 * starts.filter(Boolean).length);
    const svg = canvas(chart.title, bottom + 42);
    const values = shown.map(bar => bar.value);
    const [below, above] = [largest(values.map(value => -value)), largest(values)];
    const step = roundTicks(1.15 * (below + above))[1];
    const [first, last] = [-Math.ceil(1.2 * below / step), Math.ceil(1.2 * above / step) || Number(below === 0)];
    const place = value => left + (right - left) * (value / step - first) / (last - first);
    for (let tick = first; tick <= last; tick++) {
        rule(svg, place(tick * step), 6, place(tick * step), bottom, theme(tick ? 'rule' : 'faint'));
        label(svg, place(tick * step), bottom + 16, chart.axis.format(tick * step + 0), 'middle');
    }
    let y = 6;
    shown.forEach((bar, index) => {
        if (starts[index])
            label(svg, 4, (y += 1.5 * pitch) - 4, bar.group, 'start', {class: 'group', 'font-weight': 'bold'});
        const colour = colourOf(names.indexOf(bar.series));
        const [from, to] = [place(Math.min(bar.value, 0)), place(Math.max(bar.value, 0))];
        const mark = shape(svg, 'rect', {class: 'bar', x: from, y: y + 2, width: to - from, height: pitch - 4, stroke: colour,
                                         fill: bar.doubtful ? theme('card') : colour});
        shape(mark, 'title', {}, `${bar.group}, ${bar.series}: ${chart.axis.format(bar.value)}`);
        label(svg, left - 12, y + 11, bar.series, 'end');
        label(svg, bar.value < 0 ? from - 4 : to + 4, y + 11, chart.axis.format(bar.value), bar.value < 0 ? 'end' : 'start', {'font-size': 10});
        y += pitch;
    });
    label(svg, (left + right) / 2, bottom + 35, chart.axis.title, 'middle', {class: 'x-title', fill: theme('faint')});
    return svg;
}

function save(svg, name)
{
    const link = document.createElement('a');
    link.href = 'data:image/svg+xml;charset=utf-8,' + encodeURIComponent(new XMLSerializer().serializeToString(svg));
    link.download = name + '.svg';
    link.click();
}
