import { readdirSync, readFileSync } from 'node:fs';
import { unzipSync, zipSync } from 'fflate';
import iconv from 'iconv-lite';
import { catalogOf } from '../../../core/app/catalog.ts';
import { readPointList } from '../../../core/commissioning/point-lists/read.ts';
import { rulesOf } from '../../../core/commissioning/point-lists/rules.ts';
import { pointList } from '../../../core/commissioning/point-lists/shapes.ts';
import type { Random } from '../random.ts';
import { ensure, ensureMeant, fromText, ROOT, type Target } from '../target.ts';

const RULES = [
  undefined,
  ...['modbus-tcp', 'modbus-tcp', 'cip', 'fins-tcp'].map((name) => rulesOf(catalogOf().protocols, name)),
];

/** The reader throws nothing: it lists problems. */
async function reads(file: Buffer, random: Random): Promise<boolean> {
  const rules = random.pick(RULES);
  const list = await readPointList(file, {
    rules,
    table: random.pick([undefined, 'hr']),
    skipWrong: random.pick([false, true]),
  });
  ensure(pointList.safeParse(list).success, 'the answer does not have its declared shape');
  // The XLSX library's own words stand in brackets, whatever they are.
  for (const { message } of list.problems) ensureMeant(message.replace(/^(the workbook is damaged) .*/s, '$1'));
  if (list.problems.length > 0) return false;
  ensure(list.rows.length > 0, 'a list without points was accepted');
  ensure(
    list.rows.every(({ point }) => !rules?.check(point).length),
    'a point that no model takes was accepted',
  );
  return true;
}

const textTarget: Target = {
  name: 'point list, CSV and TSV',
  slow: true,
  start() {
    const chinese = '名称\t地址\t数据类型\t系数\t单位\r\n电压\t40001\t浮点\t0.1\tV\r\n';
    const seeds = [
      ...fromText(
        'name,address,type,scale,unit\nvoltage,40001,float32,,V\ntemperature,"40,003",int16,0.1,°C\n',
        'sep=;\nPumps\nName;Address;Type;Scale;Writable;Labels;Order\n"a b";hr:1;DINT;0,5;yes;"0=off, 1=on";CDAB\nc;hr:3;STRING[8];;;;\n',
        "name,path,type,min,max\nv,data.v[0],REAL,,\n# remark\n'0042,n,UINT,,\n",
        'function,addr,bit,type,len,unit,name,transform,invalid\n4,0x10,,>f,2,0.1V,a (b),,0x7fff; 1\n03H,7,3,bool,1,,c,,\n3/6,9,,unsigned,2,V,d,(x-4)/10+1,\n',
        'name,address,type,Scale factor,Range,Offset\na,hr:1,uint16,10,0 to 6553.5,1\nb,hr:2,floatsw,1/10,,2\n',
        'Tag Name,Address,Data Type,Scaling,Raw Low,Raw High,Scaled Low,Scaled High,Negate Value\na,400001,Word,Linear,0,4000,-5,10,1\n',
        '0.3\nTYPE,SCOPE,NAME,DESCRIPTION,DATATYPE,SPECIFIER\nTAG,Main,a,"x$N$00e9",DINT,\nALIAS,Main,b,,,a.1\n',
      ),
      iconv.encode(chinese, 'gbk'),
      iconv.encode(chinese, 'utf-16le', { addBOM: true }),
    ];
    const format = {
      seeds,
      longEvery: 100,
      words: fromText(
        ...',;\t|"\'#=%/([',
        '\r\n',
        '""',
        '#REF!',
        'Total',
        'x10',
        '１',
        '10^',
        'e308',
        '/0',
        'Holding',
        'constructor',
      ),
    };
    return (source) => reads(source.bytes(format), source.random);
  },
};

function workbooks(): Buffer[] {
  const folder = new URL('test/commissioning/point-lists/workbooks/', ROOT);
  const names = readdirSync(folder).filter((name) => name.endsWith('.xlsx'));
  return names.sort().map((name) => readFileSync(new URL(name, folder)));
}

const archiveTarget: Target = {
  name: 'point list, XLSX archive',
  slow: true,
  start() {
    const format = {
      seeds: workbooks(),
      longEvery: 100,
      words: fromText('PK\x03\x04', 'PK\x01\x02', 'PK\x05\x06', '.xml'),
    };
    return (source) => reads(source.bytes(format), source.random);
  },
};

/** One XML part is damaged, and the archive around it is made anew. */
const sheetTarget: Target = {
  name: 'point list, XLSX sheets',
  slow: true,
  start() {
    const parts = workbooks().flatMap((workbook) => {
      const files = unzipSync(workbook, { filter: ({ name }) => /^xl\/(?!theme)/.test(name) });
      return Object.entries(files).map(([path, xml]) => ({ files, path, xml: Buffer.from(xml) }));
    });
    const words = fromText(
      '<c r="XFD9">',
      '<row>',
      '</c>',
      '/>',
      ' t="e"',
      ' t="s"',
      '<f>',
      '<mergeCell ref="A1:B9999"/>',
      '&#0;',
      '<!--',
    );
    const format = { seeds: parts.map(({ xml }) => xml), longEvery: 40, words };
    return (source) => {
      const { files, path, xml } = source.random.pick(parts);
      return reads(Buffer.from(zipSync({ ...files, [path]: source.bytes(format, xml) }, { level: 0 })), source.random);
    };
  },
};

export const pointListTargets = [textTarget, archiveTarget, sheetTarget];
