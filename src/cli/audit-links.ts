import type { Audit, LinkFinding } from '../config/manifest.ts';
import type { Outcome } from './outcome.ts';

const HEADINGS: Record<LinkFinding['kind'], string> = {
  broken: 'Broken links',
  'broken-anchor': 'Broken anchors',
  forbidden: 'Links that lead some readers to a 403',
};

/** A link that some readers may not follow is often meant, so only a broken one fails. */
export function auditLinks({ links: { checked, findings } }: Audit): Outcome {
  const sections = Object.entries(HEADINGS).flatMap(([kind, heading]) => {
    const lines = findings
      .filter((finding) => finding.kind === kind)
      .map(({ file, link, why }) => `  ${file}: ${link} (${why})`);
    return lines.length > 0 ? [`${heading}: ${lines.length}`, ...lines, ''] : [];
  });
  const broken = findings.filter(({ kind }) => kind !== 'forbidden').length;
  return {
    ok: broken === 0,
    text: [...sections, `Checked ${checked} links on this site. Broken: ${broken}.`].join('\n'),
    json: { checked, findings },
  };
}
