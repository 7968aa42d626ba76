import { memo, type ReactNode } from 'react';
import { CartesianGrid, ComposedChart, ReferenceLine, XAxis, YAxis } from 'recharts';
import { formatNumber, formatTime, zoneOffset } from '../i18n/index.ts';
import styles from './chart.module.css';
import { pathsOf } from './paths.ts';
import { extremes, type TimeRange } from './samples.ts';
import { DAY, MINUTE, SECOND, timeTicks, type ValueScale, valueScale } from './scales.ts';
import { type ChartLine, type ChartSeries, strokeOf } from './series.ts';

export interface Axis extends ValueScale {
  readonly unit: string;
  readonly side: 'left' | 'right';
  readonly width: number;
}

export interface PlotLayout {
  readonly width: number;
  readonly height: number;
  readonly rem: number;
  readonly axes: readonly Axis[];
  /** From each edge to the area in which lines are drawn, in pixels. */
  readonly inset: { readonly left: number; readonly right: number; readonly top: number; readonly bottom: number };
}

export function layOut(
  series: readonly ChartSeries[],
  lines: readonly ChartLine[],
  width: number,
  height: number,
  rem: number,
): PlotLayout {
  const units = [...new Set(series.map(({ unit = '' }) => unit))];
  const intervals = Math.max(2, Math.min(8, Math.floor(height / (4.5 * rem))));
  const axes = (units.length > 0 ? units : ['']).map((unit, index): Axis => {
    const levels = [
      ...series.filter((one) => (one.unit ?? '') === unit).flatMap(({ samples }) => extremes(samples) ?? []),
      ...lines.filter((line) => (line.unit ?? '') === unit).map(({ value }) => value),
    ];
    const scale =
      levels.length > 0 ? valueScale(Math.min(...levels), Math.max(...levels), intervals) : valueScale(0, 1, 2);
    const characters = Math.max(
      5,
      unit.length,
      ...scale.ticks.map((tick) => formatNumber(tick, scale.decimals).length),
    );
    return { ...scale, unit, side: index % 2 ? 'right' : 'left', width: Math.ceil((characters * 0.46 + 0.9) * rem) };
  });
  const taken = (side: Axis['side']): number =>
    axes.reduce((sum, axis) => sum + (axis.side === side ? axis.width : 0), 0);
  return {
    width,
    height,
    rem,
    axes,
    inset: { left: taken('left'), right: taken('right') || 1.5 * rem, top: 1.75 * rem, bottom: 1.75 * rem },
  };
}

function tickLabel(at: number, step: number): string {
  const midnight = (at + zoneOffset(at)) % DAY === 0;
  if (midnight || step >= DAY) return formatTime(at, 'day');
  return formatTime(at, step >= MINUTE ? 'minute' : step >= SECOND ? 'second' : 'millisecond');
}

interface PlotProps {
  readonly series: readonly ChartSeries[];
  readonly hidden: ReadonlySet<string>;
  /** The id of a series that stands out from the rest. */
  readonly singled: string | undefined;
  readonly lines: readonly ChartLine[];
  readonly range: TimeRange;
  readonly every: number;
  readonly layout: PlotLayout;
}

interface UnitLabelProps {
  readonly axis: Axis;
  readonly rem: number;
  /** Of the lines on this axis. */
  readonly strokes: readonly string[];
  /** Recharts adds it. */
  readonly viewBox?: { readonly x: number; readonly y: number };
}

/** Above the figures, in the colour of the axis' line where it has only one. */
function UnitLabel({ axis: { unit, side, width }, rem, strokes, viewBox = { x: 0, y: 0 } }: UnitLabelProps): ReactNode {
  const left = side === 'left';
  return (
    <text
      x={viewBox.x + (left ? width - 8 : 8)}
      y={viewBox.y - 0.85 * rem}
      textAnchor={left ? 'end' : 'start'}
      fontSize={0.75 * rem}
      fontWeight={600}
      fill={strokes.length === 1 ? strokes[0] : 'var(--text)'}
    >
      {unit}
    </text>
  );
}

const axisId = (unit = ''): string => `unit:${unit}`;

/** In pixels, so that a line along the top or the bottom keeps its width. */
const PADDING = 2;

interface LinesProps extends Pick<PlotProps, 'singled' | 'range' | 'every' | 'layout'> {
  readonly series: readonly (ChartSeries & ReturnType<typeof strokeOf>)[];
}

/** Plain paths: Recharts' own `Line` and `Area` pass every sample through its store, which is most of a redraw. */
function Lines({ series, singled, range, every, layout: { rem, axes, inset, ...size } }: LinesProps): ReactNode {
  const width = Math.max(0, size.width - inset.left - inset.right);
  const height = Math.max(0, size.height - inset.top - inset.bottom);
  const x = (at: number): number => ((at - range.from) / (range.to - range.from)) * width;
  const traced = series.map((one) => {
    const ticks = axes.find(({ unit }) => unit === (one.unit ?? ''))?.ticks;
    const [low, high] = [ticks?.[0] ?? 0, ticks?.at(-1) ?? 1];
    const y = (value: number): number => PADDING + ((high - value) / (high - low)) * (height - 2 * PADDING);
    return { ...one, ...pathsOf(one, every, x, y) };
  });
  const fades = (id: string): boolean => id !== singled && series.some((one) => one.id === singled);
  const shade = Math.max(0.03, 0.2 / series.length);
  return (
    <svg x={inset.left} y={inset.top} width={width} height={height} aria-hidden="true" className={styles.lines}>
      {traced.map(
        ({ id, band, stroke }) =>
          band &&
          !fades(id) && (
            <path
              key={id}
              d={band}
              fill={stroke}
              fillOpacity={shade}
              stroke={stroke}
              strokeOpacity={0.3}
              strokeWidth={0.75}
            />
          ),
      )}
      {traced.map(({ id, line, dots, held, stroke, strokeDasharray }) => (
        <g
          key={id}
          stroke={stroke}
          strokeDasharray={strokeDasharray}
          strokeWidth={rem / 10}
          strokeOpacity={fades(id) ? 0.15 : 1}
        >
          {held && <path data-held d={held} className={fades(id) ? undefined : styles.held} />}
          <path data-line d={line} />
          {dots && <path d={dots} strokeWidth={rem / 3.5} />}
        </g>
      ))}
    </svg>
  );
}

/** Only draws. The cursor lies over it, so that moving the pointer redraws nothing here. */
export const Plot = memo(function Plot({ series, hidden, singled, lines, range, every, layout }: PlotProps): ReactNode {
  const { width, height, rem, axes, inset } = layout;
  const { ticks, step } = timeTicks(range, Math.max(2, (width - inset.left - inset.right) / (6 * rem)));
  const text = { fill: 'var(--text-muted)', fontSize: 0.72 * rem };
  const drawn = series.flatMap((one, index) => (hidden.has(one.id) ? [] : [{ ...one, ...strokeOf(index) }]));
  return (
    <ComposedChart
      width={width}
      height={height}
      accessibilityLayer={false}
      margin={{ top: inset.top, right: axes.length > 1 ? 0 : inset.right, bottom: 0, left: 0 }}
    >
      <CartesianGrid stroke="var(--line)" yAxisId={axisId(axes[0]?.unit)} syncWithTicks />
      <XAxis
        dataKey="at"
        type="number"
        domain={[range.from, range.to]}
        allowDataOverflow
        height={inset.bottom}
        ticks={ticks}
        interval={0}
        tick={text}
        tickFormatter={(at) => tickLabel(at, step)}
        stroke="var(--line-strong)"
      />
      {axes.map((axis) => (
        <YAxis
          key={axis.unit}
          yAxisId={axisId(axis.unit)}
          orientation={axis.side}
          width={axis.width}
          type="number"
          domain={[axis.ticks[0] ?? 0, axis.ticks.at(-1) ?? 1]}
          allowDataOverflow
          ticks={axis.ticks}
          interval={0}
          tick={text}
          tickFormatter={(value) => formatNumber(value, axis.decimals)}
          axisLine={false}
          tickLine={false}
          padding={{ top: PADDING, bottom: PADDING }}
          label={
            <UnitLabel
              axis={axis}
              rem={rem}
              strokes={drawn.filter(({ unit = '' }) => unit === axis.unit).map(({ stroke }) => stroke)}
            />
          }
        />
      ))}
      <Lines series={drawn} singled={singled} range={range} every={every} layout={layout} />
      {lines
        .filter((line) => axes.some(({ unit }) => unit === (line.unit ?? '')))
        .map(({ value, label, unit, tone = 'warning' }) => (
          <ReferenceLine
            key={`${label} ${value} ${unit}`}
            y={value}
            yAxisId={axisId(unit)}
            stroke={`var(--${tone})`}
            strokeDasharray="5 4"
            label={{
              ...text,
              className: styles.limit,
              value: label,
              position: 'insideBottomRight',
              fill: `var(--${tone})`,
            }}
          />
        ))}
    </ComposedChart>
  );
});
