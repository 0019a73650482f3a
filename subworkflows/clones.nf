// SNVs placed in clones, for each tumour that has both sift's calls and a genome graph.

include { PLACE_MUTATIONS    } from '../modules/place_mutations'
include { digestOf ; fileNamed ; inputFile ; jobsOf ; ofKind } from './utils'

workflow CLONES {
    take:
    plan    // value
    calls   // [ meta, vcf, index ]
    fits    // [ meta, files ]
    inputs  // value: the files of the parameters
    digests // value: of each analysis's code

    main:
    digest = digestOf(digests, 'clones')
    tumours = calls
        .map { meta, vcf, _index -> [meta.id, meta, vcf] }
        .join(fits.map { meta, files -> [meta.id, files] })
        .join(jobsOf(plan, 'clones').map { job -> [job.id, job.is_somatic] })
        .combine(inputFile(inputs, 'population_vcf').map { population -> [population] })
        .map { _id, meta, vcf, files, isSomatic, population ->
            [meta, vcf, fileNamed(files, 'mixture.json'), fileNamed(files, 'segments.tsv'), isSomatic ? [] : population]
        }
    PLACE_MUTATIONS(tumours, digest)

    emit:
    results = ofKind('clones', PLACE_MUTATIONS.out.vcf) // [ meta, kind, file ]
    logs    = PLACE_MUTATIONS.out.log                   // [ meta, log ]
}
