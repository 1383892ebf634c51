import { expect, test } from '@jest/globals';
import { parseText } from '../../src/formats/read.ts';
import { restyle } from '../../src/formats/restyle/restyle.ts';

const format = (text, file = 'a.yaml') => restyle(parseText(text, file), 'format');

test('puts a resource in order, and its comments move with their keys', () => {
  const formatted = format(`# Licence
spec:
  containers:
  - image: a   # pinned
    # what it is called
    name: web
    zeta: |
      text
    alpha: 0644
  - {image: b, name: api}

metadata: {namespace: shop, name: web}
kind: Pod
apiVersion: v1
`);
  expect(formatted).toBe(`# Licence
apiVersion: v1
kind: Pod

metadata: {name: web, namespace: shop}
spec:
  containers:
  - # what it is called
    name: web
    image: a   # pinned
    alpha: 0644
    zeta: |
      text
  - {name: api, image: b}
`);
  expect(format(formatted)).toBe(formatted);
});

test.each([
  [
    'any other document only brings its name first',
    'z: 1\r\na: 1\r\nname: x',
    'name: x\r\nz: 1\r\na: 1',
  ],
  ['an anchor stays before its alias', 'z: &a 1\nname: *a\nid: 1\n', 'z: &a 1\nid: 1\nname: *a\n'],
  ['comments on every key all move', '# z\nz: 1\n# id\nid: 1\n', '# id\nid: 1\n# z\nz: 1\n'],
])('%s', (_, before, after) => {
  expect(format(before)).toBe(after);
});

test('JSON keeps its layout', () => {
  expect(format('{\n\t"kind": "A",\n\t"apiVersion": "v1"\n}', 'a.json')).toBe(
    '{\n\t"apiVersion": "v1",\n\t"kind": "A"\n}',
  );
});

test.each([
  'kind: Rule\napiVersion: graft.dev/v1\n',
  'kind: A\napiVersion: v1\nmetadata:\n  annotations: {config.kubernetes.io/formatting: none}\n',
])('leaves %j alone', (text) => {
  expect(format(text)).toBe(text);
});

test('strips the comments of the chosen documents, and nothing that only looks like one', () => {
  const text =
    '# a\r\na: "# b" # c\r\nd: | # e\r\n  # f\r\n# g\r\nh: [i#j, # k\r\n  l]\r\n---\r\n# m\r\nn: 1\r\n';
  expect(restyle(parseText(text, 'a.yaml'), 'strip-comments', (index) => index === 0)).toBe(
    'a: "# b"\r\nd: |\r\n  # f\r\nh: [i#j,\r\n  l]\r\n---\r\n# m\r\nn: 1\r\n',
  );
});
