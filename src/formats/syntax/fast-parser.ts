import { CST } from 'yaml';
import { afterMarker, lineEnd, nextLineStart, skip } from '../offsets.ts';
import { aliasNode, collectionNode, scalarNode } from './tree.ts';
import type { Checkpoint, Entry, Node, ScalarNode, Tree } from './tree.ts';

const BLANK = String.raw` \t\r\n`;
const PLAIN_START = String.raw`(?=[^${BLANK}\-?:,[\]{}#&*!|>'"%@\x60]|-[^${BLANK},[\]{}])`;

/** Words and the spaces between them, up to `: `, ` #`, the line's end, or one of `stops`. */
function plainWords(stops: string): string {
  const colon = `:(?=[^${BLANK}${stops}])`;
  return `(?:[^${BLANK}:${stops}]+|${colon}| +(?=[^${BLANK}:#${stops}]|${colon}))+`;
}

const PLAIN_IN_BLOCK = new RegExp(PLAIN_START + plainWords(''), 'y');
const PLAIN_IN_FLOW = new RegExp(PLAIN_START + plainWords(String.raw`,[\]{}`), 'y');
const FURTHER_PLAIN_LINE = new RegExp(plainWords(''), 'y');
const DOUBLE_QUOTED = /"[^"\\]*(?:\\.[^"\\]*)*"/sy;
const SINGLE_QUOTED = /'[^']*(?:''[^']*)*'(?!')/y;
const ANCHOR = /&[\w.-]+(?=[ \r\n])/y;
const ALIAS = /\*[\w.-]+(?![^ \r\n,\]}])/y;
const BLOCK_HEADER = /[|>]-?(?=(?: +#[^\n]*| *\r?)\n)/y;
const SPACES = / */y;

/** Both lie below the full parser's limits, so it alone decides what passes them. */
const MAX_LEVELS = 100;
const MAX_KEY_LENGTH = 1000;

/**
 * The one document between two offsets of a text, just as the full parser would give it, in a small
 * part of the time. Undefined if there is a mistake or something rare, such as a tag, a `?` key, a
 * `|+` block or a tab between tokens.
 */
export function parseFast(
  text: string,
  start: number,
  end: number,
  checkpoint?: Checkpoint,
): Tree | undefined {
  if (/(^|\n)\.\.\./.test(text.slice(start, end))) return undefined;
  return new FastParser(text, start, end, checkpoint).document();
}

/** Each method that reads a node starts at its first character. */
class FastParser {
  private lineStart: number;
  private level = 0;
  private hasGivenUp = false;

  constructor(
    private readonly text: string,
    private offset: number,
    private readonly end: number,
    private readonly checkpoint: Checkpoint | undefined,
  ) {
    this.lineStart = offset;
  }

  document(): Tree | undefined {
    this.skipTrivia();
    if (this.column < 0) return undefined;
    const start = this.lineStart;
    const open = afterMarker(this.text, start);
    this.offset = open;
    const root = this.blockValue(-1, open > start);
    const isWhole = this.offset === this.end && !this.hasGivenUp;
    // Only in a collection does the indentation tell where a scalar ends.
    const isLoneScalar = root.kind === 'scalar' && root.end > root.start;
    return isWhole && !isLoneScalar ? { root, start, end: this.end, errors: [] } : undefined;
  }

  /**
   * What follows the colon or the dash of an entry at the column `parent`. Like all that reads a
   * block, it stops at the first token after it.
   */
  private blockValue(parent: number, afterKey: boolean): Node {
    const { lineStart } = this;
    let open = this.offset;
    this.skipTrivia();
    const anchor = this.lineStart === lineStart ? this.anchor() : undefined;
    if (anchor) {
      open = this.offset;
      this.skipTrivia();
    }
    const onOwnLine = this.lineStart > lineStart;
    // A list may stand in line with its key.
    const isInside = this.column > parent || (afterKey && this.column === parent && this.at('-'));
    const node = isInside
      ? this.blockNode(parent, onOwnLine || !(afterKey || anchor))
      : scalarNode('plain', '', open, open);
    return this.withAnchor(node, anchor);
  }

  private blockNode(parent: number, mayBeBlock: boolean): Node {
    const { column } = this;
    const first = this.text[this.offset];
    if (this.at('-')) return mayBeBlock ? this.blockList() : this.giveUp();
    if (first === '|' || first === '>') return this.blockScalar(parent);
    const node = this.inlineNode(PLAIN_IN_BLOCK);
    if (this.at(':')) return mayBeBlock ? this.blockMap(node, column) : this.giveUp();
    this.skipToNextLine();
    if (this.column > parent && node.kind === 'scalar' && node.style === 'plain') {
      this.continuePlain(node, parent);
    }
    return node;
  }

  private blockMap(firstKey: Node, column: number): Node {
    this.enter();
    const entries: Entry[] = [];
    let key = firstKey;
    for (;;) {
      if (!this.at(':') || !this.isKey(key)) return this.giveUp();
      this.offset++;
      const open = this.offset;
      const node = this.blockValue(column, true);
      entries.push({ key, node, start: key.start, open, end: node.end });
      if (this.column !== column) return this.leaveBlock('map', entries, column);
      key = this.inlineNode(PLAIN_IN_BLOCK);
    }
  }

  private blockList(): Node {
    this.enter();
    const { column } = this;
    const entries: Entry[] = [];
    do {
      const start = this.offset;
      this.offset++;
      const node = this.blockValue(column, false);
      entries.push({ key: undefined, node, start, open: start + 1, end: node.end });
    } while (this.column === column && this.at('-'));
    return this.leaveBlock('list', entries, column);
  }

  private leaveBlock(kind: 'map' | 'list', entries: Entry[], column: number): Node {
    this.level--;
    if (this.column > column) return this.giveUp();
    return collectionNode(kind, false, entries, entries[0]!.start, entries.at(-1)!.end);
  }

  /** Adds to a plain scalar the lines below it that are indented further than its parent. */
  private continuePlain(node: ScalarNode, parent: number): void {
    const { text } = this;
    while (this.column > parent) {
      const followsComment = text.slice(node.end, this.offset).includes('#');
      if (followsComment || !this.take(FURTHER_PLAIN_LINE)) this.giveUp();
      node.end = this.offset;
      this.skipToNextLine();
    }
    const source = text.slice(node.start, node.end);
    node.text = this.resolve({ type: 'scalar', offset: 0, indent: 0, source });
  }

  private blockScalar(parent: number): Node {
    const { text, offset: start } = this;
    if (!this.take(BLOCK_HEADER)) return this.giveUp();
    const header = text.slice(start, this.offset);
    const body = nextLineStart(text, start);
    this.offset = body;
    const firstCharacter = skip(/[ \r\n]*/y, text, body);
    const indent = firstCharacter - text.lastIndexOf('\n', firstCharacter - 1) - 1;
    if (indent <= Math.max(parent, 0) || firstCharacter >= this.end) return this.giveUp();

    // Blank lines belong to the block only if more of it follows.
    for (let line = body; line < this.end; line = nextLineStart(text, line)) {
      this.checkpoint?.();
      const content = skip(SPACES, text, line);
      const end = lineEnd(text, content);
      if (content - line < indent && end > content) break;
      if (end - line > indent) this.offset = end;
    }
    const value = this.resolve({
      type: 'block-scalar',
      offset: 0,
      indent: parent,
      props: [{ type: 'block-scalar-header', offset: 0, indent: parent, source: header }],
      source: text.slice(body, nextLineStart(text, this.offset)),
    });
    const node = scalarNode(header.startsWith('|') ? '|' : '>', value, start, this.offset);
    this.skipToNextLine();
    return node;
  }

  /** A node that needs no indentation to tell where it ends. Stops just after it. */
  private inlineNode(plain: RegExp): Node {
    this.checkpoint?.();
    const { text, offset: start } = this;
    const first = text[start];
    if (first === '{') return this.flowCollection('map', '}');
    if (first === '[') return this.flowCollection('list', ']');
    if (first === '"' || first === "'") return this.quoted(first);
    if (!this.take(first === '*' ? ALIAS : plain)) return this.giveUp();
    return first === '*'
      ? aliasNode(text.slice(start + 1, this.offset), start, this.offset)
      : scalarNode('plain', text.slice(start, this.offset), start, this.offset);
  }

  private quoted(quote: '"' | "'"): Node {
    const { text, offset: start } = this;
    if (!this.take(quote === '"' ? DOUBLE_QUOTED : SINGLE_QUOTED)) return this.giveUp();
    let value = text.slice(start + 1, this.offset - 1);
    if (value.includes('\n')) this.lineStart = text.lastIndexOf('\n', this.offset - 1) + 1;
    if (/['\\\n]/.test(value)) {
      const type = quote === '"' ? 'double-quoted-scalar' : 'single-quoted-scalar';
      value = this.resolve({ type, offset: 0, indent: 0, source: text.slice(start, this.offset) });
    }
    return scalarNode(quote, value, start, this.offset);
  }

  private flowCollection(kind: 'map' | 'list', closing: string): Node {
    const { text, offset: start } = this;
    const entries: Entry[] = [];
    this.offset++;
    this.enter();
    this.skipTrivia();
    while (text[this.offset] !== closing && this.offset < this.end) {
      entries.push(this.flowEntry(kind));
      this.skipTrivia();
      if (text[this.offset] === closing) break;
      if (text[this.offset] !== ',') return this.giveUp();
      this.offset++;
      this.skipTrivia();
    }
    if (this.offset >= this.end) return this.giveUp();
    this.offset++;
    this.level--;
    return collectionNode(kind, true, entries, start, this.offset);
  }

  private flowEntry(kind: 'map' | 'list'): Entry {
    const start = this.offset;
    const key = kind === 'map' ? this.inlineNode(PLAIN_IN_FLOW) : undefined;
    if (key) {
      if (this.text[this.offset] === ':' && this.isKey(key)) this.offset++;
      else this.giveUp();
    }
    const open = this.offset;
    this.skipTrivia();
    const anchor = this.anchor();
    this.skipTrivia();
    const node = this.withAnchor(this.inlineNode(PLAIN_IN_FLOW), anchor);
    return { key, node, start, open, end: node.end };
  }

  private anchor(): string | undefined {
    const { text, offset } = this;
    if (text[offset] !== '&' || !this.take(ANCHOR)) return undefined;
    return text.slice(offset + 1, this.offset);
  }

  private withAnchor(node: Node, anchor: string | undefined): Node {
    if (anchor && node.kind === 'alias') return this.giveUp();
    node.anchor = anchor;
    return node;
  }

  /** Whether what has just been read is a short scalar on one line. */
  private isKey({ kind, start, end }: Node): boolean {
    return kind === 'scalar' && start >= this.lineStart && end - start < MAX_KEY_LENGTH;
  }

  /** Escapes and folded lines are left to the library. */
  private resolve(token: CST.FlowScalar | CST.BlockScalar): string {
    return CST.resolveAsScalar(token, true, () => this.giveUp()).value;
  }

  /** Of the next token; -1 at the document's end. */
  private get column(): number {
    return this.offset < this.end ? this.offset - this.lineStart : -1;
  }

  /** Whether a dash or a colon comes next, with white space after it. */
  private at(indicator: '-' | ':'): boolean {
    const { text, offset } = this;
    if (offset >= this.end || text[offset] !== indicator) return false;
    const next = text[offset + 1];
    return next === ' ' || next === '\n' || next === '\r' || next === undefined;
  }

  /** Moves past what a sticky pattern matches, if it does. */
  private take(pattern: RegExp): boolean {
    pattern.lastIndex = this.offset;
    if (!pattern.test(this.text) || pattern.lastIndex > this.end) return false;
    this.offset = pattern.lastIndex;
    return true;
  }

  /** Moves past spaces, line breaks and comments. */
  private skipTrivia(): void {
    const { text, end } = this;
    let { offset } = this;
    for (; offset < end; offset++) {
      const character = text[offset];
      if (character === ' ' || character === '\r') continue;
      if (character === '\n') this.lineStart = offset + 1;
      else if (character !== '#') break;
      else if (offset === this.lineStart || text[offset - 1] === ' ') {
        offset = lineEnd(text, offset) - 1;
      } else break;
    }
    this.offset = Math.min(offset, end);
  }

  /** Moves to the first token of a later line. Only a comment may be left on this one. */
  private skipToNextLine(): void {
    const { lineStart } = this;
    this.skipTrivia();
    if (this.offset < this.end && this.lineStart === lineStart) this.giveUp();
  }

  private enter(): void {
    this.checkpoint?.();
    this.level++;
    if (this.level > MAX_LEVELS) this.giveUp();
  }

  /** Jumps to the document's end, where every loop stops. What it gives is never used. */
  private giveUp(): Node {
    this.hasGivenUp = true;
    this.offset = this.end;
    return scalarNode('plain', '', this.end, this.end);
  }
}
