#!/usr/bin/env nextflow

include { AMPLISOLVE   } from './subworkflows/amplisolve'
include { BCRGT        } from './subworkflows/bcrgt'
include { CLONES       } from './subworkflows/clones'
include { COUNT        } from './subworkflows/count'
include { GRAPH        } from './subworkflows/graph'
include { helpText ; reportEnd ; reportLogs } from './subworkflows/messages'
include { PANEL        } from './subworkflows/panel'
include { PREPARE      } from './subworkflows/prepare'
include { REPORT       } from './subworkflows/report'
include { RVD2         } from './subworkflows/rvd2'
include { SIFT         } from './subworkflows/sift'
include { sourceDigest } from './subworkflows/utils'

workflow {
    if (params.help.toString().toBoolean()) {
        println(helpText())
        System.exit(0)
    }
    digest = channel.value(sourceDigest())

    PREPARE(digest)
    COUNT(PREPARE.out.plan, PREPARE.out.reference, PREPARE.out.primers, digest)
    PANEL(PREPARE.out.plan, COUNT.out.counts, PREPARE.out.reference, PREPARE.out.panel, digest)
    SIFT(PREPARE.out.plan, COUNT.out.counts, PREPARE.out.reference, PANEL.out.panel, PREPARE.out.hotspots, digest)
    RVD2(PREPARE.out.plan, COUNT.out.counts, PREPARE.out.reference, digest)
    AMPLISOLVE(PREPARE.out.plan, COUNT.out.counts, PREPARE.out.reference, PANEL.out.panel, digest)
    GRAPH(PREPARE.out.plan, PREPARE.out.reference, PREPARE.out.files, digest)
    CLONES(SIFT.out.vcf, GRAPH.out.fit, digest)
    BCRGT(PREPARE.out.plan, PREPARE.out.reference, PREPARE.out.files, GRAPH.out.fit, digest)

    results = SIFT.out.results.mix(RVD2.out.results, AMPLISOLVE.out.results, GRAPH.out.results, CLONES.out.results)
    if (!params.skip_report.toString().toBoolean()) {
        REPORT(PREPARE.out.plan, results, PANEL.out.panel, BCRGT.out.genotypes, PREPARE.out.versions, digest)
    }

    reportLogs(PREPARE.out.logs.mix(COUNT.out.logs, PANEL.out.logs, SIFT.out.logs, RVD2.out.logs, AMPLISOLVE.out.logs, GRAPH.out.logs, CLONES.out.logs, BCRGT.out.logs))
    workflow.onComplete = {
        reportEnd()
    }
}
