// The genome graph: a fit for each tumour that has segment counts.

include { GRAPH_FIT } from '../modules/graph_fit'
include { locate    } from './files'

workflow GRAPH {
    take:
    plan   // value: from PREPARE
    digest // value: of the package's source

    main:
    tumours = plan
        .flatMap { planned -> planned.graph }
        .map { job -> [job, locate(job.segments), job.breakpoints ? locate(job.breakpoints) : []] }
    GRAPH_FIT(tumours, plan.map { planned -> planned.flags.graph }, digest)

    emit:
    fit  = GRAPH_FIT.out.fit // [ meta, files ]
    logs = GRAPH_FIT.out.log // [ meta, log ]
}
