import type { Block } from '../../chart/layout.ts';
import { isTraffic, LOOK_NAMES, type Look } from '../../chart/model.ts';
import type { Span } from '../../chart/span.ts';
import { fitted, type Pen } from './canvas.tsx';
import type { Box, Frame } from './frame.ts';
import type { Palette } from './palette.ts';

/** Runs `paint` with everything outside the plot masked. */
export function clipped(pen: Pen, { plot }: Frame, paint: () => void): void {
  pen.save();
  pen.beginPath();
  pen.rect(plot.x, plot.y, plot.width, plot.height);
  pen.clip();
  paint();
  pen.restore();
}

export function paintBlocks(pen: Pen, palette: Palette, frame: Frame, blocks: readonly Block[]): void {
  pen.font = `600 11px ${palette.fontFamily}`;
  for (const block of blocks) {
    for (const box of frame.boxes(block)) {
      paintShape(pen, palette, block.look, box, frame.roomy);
      if (box.width >= 26 && box.height >= 14 && (block.closure || block.slot.kind === 'run')) {
        paintLabel(pen, palette, block, visiblePart(box, frame.plot));
      }
    }
  }
}

/**
 * One shape. Where there is room, a share of a host is a rounded tile and traffic is an arrow. A crowded chart has tens
 * of thousands of shapes, so there each is one plain rectangle, with a texture only if it is wide enough to show one.
 */
export function paintShape(pen: Pen, palette: Palette, look: Look, box: Box, roomy: boolean): void {
  const { x, y, width, height } = box;
  const textured = width >= (isTraffic(look) ? 24 : 3);
  pen.fillStyle = textured ? palette.fill(look) : palette.colour(look === 'discarded' ? 'discarded-texture' : look);
  if (!roomy || width < 6) {
    const gap = height >= 3 ? (roomy ? 2 : 0.6) : 0;
    pen.fillRect(x, y + gap / 2, width > 4 ? width - 0.75 : width, height - gap);
    return;
  }
  pen.beginPath();
  if (isTraffic(look)) {
    traceArrow(pen, box, look === 'migrate');
    pen.strokeStyle = palette.colour('surface');
    pen.lineWidth = 2;
    pen.stroke();
  } else {
    const gap = Math.min(1.5, height / 6);
    pen.roundRect(x + 0.5, y + gap, width - 1, height - 2 * gap + 0.5, Math.min(3, width / 4));
  }
  pen.fill();
}

/** A transfer points one way, from the repository; a migration both ways, between hosts. */
function traceArrow(pen: Pen, { x, y, width, height }: Box, bothEnds: boolean): void {
  const head = Math.min(height * 0.7, bothEnds ? width / 2 : width);
  const tail = bothEnds ? head : 0;
  pen.moveTo(x, y + height / 2);
  pen.lineTo(x + tail, y);
  pen.lineTo(x + width - head, y);
  pen.lineTo(x + width, y + height / 2);
  pen.lineTo(x + width - head, y + height);
  pen.lineTo(x + tail, y + height);
  pen.closePath();
}

function visiblePart(box: Box, plot: Box): Box {
  const x = Math.max(box.x, plot.x);
  const y = Math.max(box.y, plot.y);
  const width = Math.min(box.x + box.width, plot.x + plot.width) - x;
  return { x, y, width, height: Math.min(box.y + box.height, plot.y + plot.height) - y };
}

const LINE_PX = 14;

/** A lease's number, owner and name, or what closes a host: on two lines if there is room, else as much as fits on one. */
function paintLabel(pen: Pen, palette: Palette, { lease, closure, look }: Block, box: Box): void {
  const room = box.width - 10;
  const owner = lease?.owner?.slice(0, 80);
  const titles = lease ? [owner && `#${lease.id} ${owner}`, owner, `#${lease.id}`] : [LOOK_NAMES[look]];
  const title = titles.find((text) => text && pen.measureText(text).width <= room);
  if (box.height < 12 || !title) return;
  const detail = (lease ? lease.name : closure.note)?.slice(0, 80) ?? '';
  const lead = `${title} · `;
  const beside = fitted(pen, detail, room - pen.measureText(lead).width);
  const lines = box.height >= 2 * LINE_PX + 6 ? [title, fitted(pen, detail, room)] : [beside ? lead + beside : title];
  for (const [line, text] of lines.entries()) {
    if (!text) continue;
    const y = box.y + Math.min(box.height / 2, 11) + 0.5 + line * LINE_PX;
    const backing = Math.min(LINE_PX, box.height - 5);
    pen.fillStyle = palette.colour(look);
    pen.fillRect(box.x + 4, y - backing / 2, pen.measureText(text).width + 4, backing);
    pen.fillStyle = palette.colour(`${look}-text`);
    pen.fillText(text, box.x + 6, y);
  }
}

export function paintOutlines(pen: Pen, palette: Palette, frame: Frame, blocks: readonly Block[]): void {
  pen.strokeStyle = palette.colour('ink');
  pen.lineWidth = frame.roomy ? 1.5 : 1;
  pen.beginPath();
  for (const block of blocks) {
    for (const box of frame.boxes(block)) {
      const { x, y, width, height } = box;
      if (!frame.roomy) pen.rect(x - 0.5, y, width + 1, height);
      else if (isTraffic(block.look)) traceArrow(pen, box, block.look === 'migrate');
      else pen.roundRect(x, y + 1, width, Math.max(0, height - 1.5), 3);
    }
  }
  pen.stroke();
}

/** Fades whatever has been painted in the plot, up to `untilX`. */
export function paintVeil(pen: Pen, palette: Palette, { plot }: Frame, strength: number, untilX = Infinity): void {
  pen.globalAlpha = strength;
  pen.fillStyle = palette.colour('surface');
  pen.fillRect(plot.x, plot.y, Math.max(0, Math.min(plot.width, untilX - plot.x)), plot.height);
  pen.globalAlpha = 1;
}

/** A stretch of time that the reader is considering. */
export function paintProposal(pen: Pen, palette: Palette, frame: Frame, { from, to }: Span): void {
  const { plot } = frame;
  const x = Math.max(plot.x - 4, frame.x(from));
  const width = Math.min(plot.x + plot.width + 4, frame.x(to)) - x;
  if (width < 0) return;
  pen.fillStyle = pen.strokeStyle = palette.colour('ink');
  pen.globalAlpha = 0.1;
  pen.fillRect(x, plot.y, width, plot.height);
  pen.globalAlpha = 1;
  pen.lineWidth = 1.5;
  pen.setLineDash([5, 4]);
  pen.strokeRect(x, plot.y + 1, width, plot.height - 2);
  pen.setLineDash([]);
}

/** The room that the line for now needs under the plot. */
export const NOW_LABEL_PX = 16;

export function paintNow(pen: Pen, palette: Palette, frame: Frame, now: number): void {
  const { plot } = frame;
  const x = Math.round(frame.x(now));
  if (!frame.contains(x, plot.y)) return;
  pen.fillStyle = palette.colour('now');
  const foot = plot.y + plot.height;
  pen.fillRect(x - 1, plot.y, 2, plot.height + 1);
  pen.beginPath();
  pen.roundRect(x - 17, foot, 34, NOW_LABEL_PX, NOW_LABEL_PX / 2);
  pen.fill();
  pen.fillStyle = palette.colour('surface');
  pen.font = `600 10px ${palette.fontFamily}`;
  pen.textAlign = 'center';
  pen.fillText('now', x, foot + NOW_LABEL_PX / 2);
}
