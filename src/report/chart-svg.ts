import { createRequire } from 'node:module';
import type * as ECharts from 'echarts';
import { installedFile } from '../core/installation.js';
import { CHART_WIDTH, type Chart } from './chart-options.js';
import { Html } from './html.js';

/**
 * Only once there is a chart to draw. The file is ECharts' production build, which loads faster than its ES modules and
 * lacks their assertions, which a rounding error at the end of an axis can trip.
 */
const loadECharts = (): typeof ECharts =>
  createRequire(import.meta.url)(installedFile('dist/echarts.cjs')) as typeof ECharts;

/**
 * Drops what only a live chart needs, and the inline styles that the page's security policy would refuse. The text
 * inside has its angle brackets and quotes escaped, so none of these patterns can match a user's words.
 */
const asStillPicture = (svg: string): string =>
  svg
    .replace(/<style\b.*?<\/style>|<defs\b.*?<\/defs>/gs, '')
    .replace(/ style="[^"]*?font-size: ?(\d+)px[^"]*"/g, ' font-size="$1"')
    .replace(/ (style|class|clip-path|pointer-events|xmlns(:xlink)?|ecmeta_\w+)="[^"]*"/g, '');

export function chartSvg({ height, option }: Chart): Html {
  const chart = loadECharts().init(null, null, { renderer: 'svg', ssr: true, width: CHART_WIDTH, height });
  try {
    chart.setOption({ ...option, animation: false });
    return new Html(asStillPicture(chart.renderToSVGString()));
  } finally {
    chart.dispose();
  }
}
