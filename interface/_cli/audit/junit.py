"""Audit reports as JUnit XML."""

import re
from dataclasses import replace
from xml.etree import ElementTree

from minstorey._run.printing import plain
from minstorey.proofs_checks.audit.report import Report


def junit(reports: list[Report], strict: bool) -> str:
    """A suite for each report, and a test for each finding, or one for the lack of any."""

    def clean(text: object) -> str:
        return re.sub("[\ud800-\udfff\ufffe\uffff]", "?", plain(text))

    root = ElementTree.Element("testsuites")
    for report in reports:
        name = f"{report.method}/{report.returns}"
        open_ = [each for each in report.findings if each.verdict == "inconclusive"]
        short = not replace(report, findings=open_).passed(strict)
        counts = {
            "tests": len(report.findings) + short or 1,
            "failures": sum(each.fails(strict) for each in report.findings) + short,
            "errors": 0,
            "skipped": sum(each.known for each in report.findings),
        }
        suite = ElementTree.SubElement(
            root,
            "testsuite",
            {k: str(v) for k, v in counts.items()},
            name=clean(f"{report.subject}: {name}"),
        )
        if short or not report.findings:
            case = ElementTree.SubElement(suite, "testcase", classname="minstorey.audit", name=name)
            if short:
                ElementTree.SubElement(case, "failure", message=clean(report.shortfall or open_[0]))
        for finding in report.findings:
            case = ElementTree.SubElement(
                suite, "testcase", classname="minstorey.audit", name=finding.id
            )
            tag = (
                "failure" if finding.fails(strict) else "skipped" if finding.known else "system-out"
            )
            attributes = {} if tag == "system-out" else {"message": clean(finding.message)}
            ElementTree.SubElement(case, tag, attributes).text = clean(finding)
        ElementTree.SubElement(suite, "system-out").text = clean(f"{report}\n\n{report.limits}")
    ElementTree.indent(root)
    return ElementTree.tostring(root, "unicode", xml_declaration=True) + "\n"
