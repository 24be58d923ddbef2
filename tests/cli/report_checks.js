// Added to a copy of a report: uses it as a reader would, and writes what it saw into the page.

function pick(id, text)
{
    const select = document.getElementById(id);
    if (!select)
        return;
    select.value = text;
    select.dispatchEvent(new Event('change'));
}

function texts(selector)
{
    return [...document.querySelectorAll(selector)].map(node => node.textContent);
}

function contrast(one, other)
{
    const luminance = colour => [0.2126, 0.7152, 0.0722].reduce((total, weight, i) => {
        const level = parseInt(colour.substr(1 + 2 * i, 2), 16) / 255;
        return total + weight * (level <= 0.04045 ? level / 12.92 : ((level + 0.055) / 1.055) ** 2.4);
    }, 0.05);
    return Math.max(luminance(one) / luminance(other), luminance(other) / luminance(one));
}

function savedChart(id)
{
    let address = '';
    HTMLAnchorElement.prototype.click = function() { address = this.href; };
    document.querySelector(`#${id} button`).click();
    const saved = new DOMParser().parseFromString(decodeURIComponent(address.replace(/^[^,]*,/, '')), 'image/svg+xml');
    return {root: saved.documentElement.namespaceURI, points: saved.querySelectorAll('.point').length};
}

// Goes through every choice of every menu, and counts the charts with a number that is none.
function brokenCharts()
{
    let broken = 0;
    for (const id of [...document.querySelectorAll('main select')].map(select => select.id)) {
        for (const option of texts(`#${id} option`)) {
            pick(id, option);
            broken += /NaN|Infinity|\b(undefined|null)\b/.test(document.querySelector('main').innerHTML);
        }
    }
    return broken;
}

// The first name in the table of who missed, before and after a sort by name.
function sortedNames()
{
    const [before] = texts('#who td');
    if (before)
        document.querySelector('#who th button').click();
    return [before, texts('#who td')[0]];
}

function look()
{
    const marks = [...document.querySelectorAll('#miss-rate .series .point:last-child')];
    const background = document.querySelector('svg rect').getAttribute('fill');
    const seen = {
        facts: texts('dd'), charts: [...document.querySelectorAll('section > svg')].map(svg => svg.parentNode.id),
        points: texts('#miss-rate .point'), intervals: document.querySelectorAll('#miss-rate .interval').length,
        shares: texts('#cpus text').filter(text => /\.\d%/.test(text)), doubts: texts('.doubt'),
        shapes: new Set(marks.map(mark => mark.getAttribute('d'))).size, background,
        contrast: Math.min(...marks.map(mark => contrast(mark.getAttribute('stroke'), background))),
        privatePoints: texts('#private .point'), privateMetrics: texts('#private-metric option'),
        tuned: texts('#tune-1 .point').length, partitioned: texts('#partition-2 .bar').length,
        changes: texts('#compare-3 .point'), real: texts('#compare-3 .real').length,
        sorted: sortedNames(), hot: texts('#source .hot .text'), modes: texts('#modes .series').length,
        lead: texts('.lead'), machine: texts('.machine'), terms: texts('#terms p'), overlaid: texts('#overlay .bar'),
        lines: [...document.querySelectorAll('#overlay .series')].map(series => series.dataset.name),
        standings: texts('#policies-1 .group'),
        empty: [...document.querySelectorAll('section:not(#terms)')].filter(one => !one.querySelector('svg, table, dl')).length,
    };
    if (!document.getElementById('miss-rate'))
        return {...seen, broken: brokenCharts()};
    seen.saved = savedChart('miss-rate');
    pick('miss-rate-axis', 'ways');
    pick('miss-rate-metric', 'misses');
    return {...seen, ticks: texts('#miss-rate .tick'), metric: texts('#miss-rate .y-title'), broken: brokenCharts()};
}

const views = [look()];
for (const option of texts('#trace option').slice(1)) {
    pick('trace', option);
    views.push(look());
}
document.documentElement.textContent = 'SEEN' + encodeURIComponent(JSON.stringify({
    views, injected: 'injected' in window, fetched: performance.getEntriesByType('resource').length}));
