import { markdownReport } from './markdown-report.js';
import type { ReportInput } from './summary.js';

/** One self-contained page, or Markdown for a pull request or a job summary, from run records alone. */
export async function renderReport(format: 'html' | 'markdown', input: ReportInput): Promise<string> {
  if (format === 'markdown') return markdownReport(input);
  const { htmlReport } = await import('./html-report.js');
  return htmlReport(input);
}
