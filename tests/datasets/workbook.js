import { strToU8, zipSync } from 'fflate';

const MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"';
const RELATIONS = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
const DAYS_BEFORE_1970 = { 1900: 25_569, 1904: 24_107 };

const escaped = (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');

/**
 * An xlsx file from `{ sheet name: rows }`, with cells of text, numbers, booleans, Dates and nulls, as Excel stores them.
 * A cell may also be `{ v, format }` or `{ t, xml }`, and a sheet of `null` is a chart. `merges` lists ranges.
 */
export function workbook(sheets, { epoch = 1900, merges = [], calcPr = '' } = {}) {
  const strings = [];
  const formats = [];
  const cell = (value, place) => {
    if (value === null) return '';
    if (typeof value === 'string') return `<c r="${place}" t="s"><v>${strings.push(value) - 1}</v></c>`;
    if (typeof value === 'boolean') return `<c r="${place}" t="b"><v>${Number(value)}</v></c>`;
    if (typeof value !== 'object') return `<c r="${place}"><v>${value}</v></c>`;
    if (!(value instanceof Date)) {
      const style = value.format ? formats.push(value.format) + 1 : 0;
      return `<c r="${place}" s="${style}" t="${value.t ?? 'n'}">${value.xml ?? `<v>${value.v}</v>`}</c>`;
    }
    return `<c r="${place}" s="1"><v>${value.getTime() / 86_400_000 + DAYS_BEFORE_1970[epoch]}</v></c>`;
  };
  const row = (cells, index) =>
    `<row r="${index + 1}">${cells.map((value, i) => cell(value, String.fromCharCode(65 + i) + (index + 1))).join('')}</row>`;
  const eachSheet = (xml) => Object.keys(sheets).map((name, index) => xml(name, index + 1));
  const files = {
    ...Object.fromEntries(
      eachSheet((name, id) => [
        `xl/worksheets/sheet${id}.xml`,
        `<worksheet ${MAIN}><sheetData>${(sheets[name] ?? []).map(row).join('')}</sheetData><mergeCells>${merges.map((ref) => `<mergeCell ref="${ref}"/>`).join('')}</mergeCells></worksheet>`,
      ]),
    ),
    'xl/workbook.xml': `<workbook ${MAIN} xmlns:r="${RELATIONS}"><workbookPr date1904="${Number(epoch === 1904)}"/><sheets>
      ${eachSheet((name, id) => `<sheet name="${name}" sheetId="${id}" r:id="r${id}"/>`).join('')}</sheets><calcPr ${calcPr}/></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">
      ${eachSheet((name, id) => `<Relationship Id="r${id}" Type="${RELATIONS}/${sheets[name] ? 'worksheet' : 'chartsheet'}" Target="worksheets/sheet${id}.xml"/>`).join('')}
      <Relationship Id="a" Type="${RELATIONS}/styles" Target="styles.xml"/>
      <Relationship Id="b" Type="${RELATIONS}/sharedStrings" Target="sharedStrings.xml"/></Relationships>`,
    'xl/styles.xml': `<styleSheet ${MAIN}><numFmts>
      ${formats.map((code, i) => (code > 0 ? '' : `<numFmt numFmtId="${164 + i}" formatCode="${code.replaceAll('"', '&quot;')}"/>`)).join('')}
      </numFmts><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/>
      ${formats.map((code, i) => `<xf numFmtId="${code > 0 ? code : 164 + i}"/>`).join('')}</cellXfs></styleSheet>`,
    'xl/sharedStrings.xml': `<sst ${MAIN}>${strings.map((text) => `<si><t xml:space="preserve">${escaped(text)}</t></si>`).join('')}</sst>`,
  };
  return Buffer.from(zipSync(Object.fromEntries(Object.entries(files).map(([name, xml]) => [name, strToU8(xml)]))));
}
